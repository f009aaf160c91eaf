/* Opens an AF_MCTP socket, sends nothing, and says how that went. */
#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>

int main(void) {
  puts(socket(AF_MCTP, SOCK_DGRAM, 0) >= 0 ? "opened" : errno == EPERM ? "forbidden" : "failed");
  return 0;
}
