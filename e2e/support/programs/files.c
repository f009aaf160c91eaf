/* The many ways in which a program comes to a file through libc. */
#include "check.h"

#include <dirent.h>
#include <dlfcn.h>
#include <glob.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <linux/netlink.h>
#include <linux/nvme_ioctl.h>

static char **arguments;

/* glibc no longer declares these, but old programs and libraries call them. */
#define OLD(name) ((int (*)())dlsym(RTLD_DEFAULT, name))
#define STAT_VERSION (sizeof(long) == 8 ? 1 : 3)

static int is_listed(const char *directory, const char *name) {
  int found = 0;
  DIR *stream = fdopendir(openat(AT_FDCWD, directory, O_RDONLY | O_DIRECTORY));
  for (struct dirent *entry; stream && (entry = readdir(stream));) found += !strcmp(entry->d_name, name);
  if (stream) closedir(stream);
  return found;
}

static int is_scanned(const char *directory, const char *name) {
  struct dirent **entries;
  int found = 0;
  for (int count = scandir(directory, &entries, NULL, alphasort); count > 0; count--)
    found += !strcmp(entries[count - 1]->d_name, name);
  return found;
}

static int spawns_with(const char *path) {
  posix_spawn_file_actions_t actions;
  pid_t child;
  posix_spawn_file_actions_init(&actions);
  return !posix_spawn_file_actions_addopen(&actions, 0, path, O_RDONLY, 0) &&
         !posix_spawnp(&child, "true", &actions, NULL, (char *[]){"true", NULL}, environ);
}

/* Prints each way by which the file of the second argument is found. */
static void ways(void) {
  const char *path = arguments[2];
  char *directory = dirname(strdup(path)), *name = basename(strdup(path)), buffer[PATH_MAX];
  int base = open(directory, O_RDONLY | O_DIRECTORY);
  struct stat status;
  struct stat64 old;
#define WAY(label, found) if (found) printf("%s ", label)
  WAY("open", open(path, O_RDONLY) >= 0);
  WAY("openat", openat(base, name, O_RDONLY) >= 0);
  WAY("fopen", fopen(path, "r"));
  WAY("stat", !stat(path, &status));
  WAY("fstatat", !fstatat(base, name, &status, 0));
  WAY("statx", !statx(base, name, 0, STATX_TYPE, &(struct statx){0}));
  WAY("xstat", !OLD("__xstat64")(STAT_VERSION, path, &old));
  WAY("access", !access(path, R_OK));
  WAY("realpath", realpath(path, buffer));
  WAY("readdir", is_listed(directory, name) == 1);
  WAY("scandir", is_scanned(directory, name) == 1);
  WAY("glob", !glob(path, 0, NULL, &(glob_t){0}));
  WAY("inotify", inotify_add_watch(inotify_init(), path, IN_ATTRIB) >= 0);
  snprintf(buffer, sizeof(buffer), "/proc/self/fd/%d/./%s", base, name);
  WAY("proc", open(buffer, O_RDONLY) >= 0);
  WAY("spawn", spawns_with(path));
  WAY("freopen", freopen(path, "r", stdin));
  WAY("chdir", !chdir(directory) && open(name, O_RDONLY) >= 0);
}

static void open_log(int signal) { CHECK(open("/dev/null", O_WRONLY) >= 0); }

/* As a crash handler does, on a small stack with nothing below it. */
static void small_stack(void) {
  size_t size = 8192 + sysconf(_SC_MINSIGSTKSZ);
  char *memory = mmap(NULL, 65536 + size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  CHECK(!mprotect(memory, 65536, PROT_NONE) && !sigaltstack(&(stack_t){memory + 65536, 0, size}, NULL));
  open_log(0);
  CHECK(!sigaction(SIGUSR1, &(struct sigaction){.sa_handler = open_log, .sa_flags = SA_ONSTACK}, NULL));
  CHECK(!raise(SIGUSR1));
}

static void devices(void) {
  small_stack();
  struct stat status;
  struct stat64 old;
  char buffer[PATH_MAX];
  int fd = open("/dev/i2c-200", O_RDWR);
  CHECK(!fstat(fd, &status) && S_ISCHR(status.st_mode) && status.st_rdev == makedev(89, 200));
  CHECK(!OLD("__fxstat64")(STAT_VERSION, fd, &old) && S_ISCHR(old.st_mode));
  CHECK(!OLD("__lxstat64")(STAT_VERSION, "/sys/class/nvme/nvme200", &old) && S_ISLNK(old.st_mode));
  CHECK(!lstat("/dev/../dev/nvme200n1", &status) && S_ISBLK(status.st_mode));
  CHECK(ioctl(open("/dev/nvme200n1", O_RDONLY), NVME_IOCTL_ID) == 1);
  CHECK(!strcmp(realpath("/sys/class/net/mctpi2c200/device", NULL), "/sys/devices/vssd/i2c-200"));
  CHECK(!chdir("/dev/vssd") && !strcmp(getcwd(buffer, sizeof(buffer)), "/dev/vssd"));
  CHECK(!stat("../null", &status) && status.st_rdev == makedev(1, 3));
  CHECK(is_listed("/dev", "null") == 1 && is_listed("/sys", "class") == 1 && is_listed("/dev", ".") == 1);
  FAILS(open("/dev/nvme200/", O_RDONLY), ENOTDIR);
  FAILS(open("/dev/vssd/../../tmp/no-such-directory/file", O_WRONLY | O_CREAT, 0600), ENOENT);
  FAILS(open("/dev/i2c/999", O_RDWR), ENOENT);
  FAILS(open("/sys/class/gpio/gpio200/value", O_WRONLY), EACCES);
  FAILS(open("/dev/vssd/new", O_WRONLY | O_CREAT, 0600), EACCES);
}

/* Repeats a command for as long as it gets EAGAIN, as nvme-cli does from 2.14 on. */
static void insist(void) {
  int fd = open(arguments[2], O_RDONLY);
  CHECK(fd >= 0);
  while (ioctl(fd, NVME_IOCTL_ADMIN_CMD, &(struct nvme_passthru_cmd){.opcode = 0x0a, .cdw10 = 4}) < 0 && errno == EAGAIN) {}
  CHECK(errno == ENODEV);
}

/* Prints what fru-device and udev would hear, a line each, until it is stopped. */
static void listen_for_devices(void) {
  struct pollfd sources[] = {{inotify_init(), POLLIN}, {socket(AF_NETLINK, SOCK_DGRAM, NETLINK_KOBJECT_UEVENT), POLLIN}};
  struct sockaddr_nl kernel = {AF_NETLINK, .nl_groups = 1}, from;
  int watch = inotify_add_watch(sources[0].fd, "/dev", IN_CREATE | IN_MOVED_TO | IN_DELETE);
  CHECK(watch >= 0 && !bind(sources[1].fd, (void *)&kernel, sizeof(kernel)));
  for (puts("listening"); !fflush(stdout) && poll(sources, 2, -1) > 0;) {
    _Alignas(struct inotify_event) char data[4096];
    ssize_t length = sources[0].revents ? read(sources[0].fd, data, sizeof(data)) : 0;
    for (struct inotify_event *event = (void *)data; (char *)event < data + length; event = (void *)(event->name + event->len)) {
      CHECK(event->wd == watch);
      printf("%s %s\n", event->mask == IN_CREATE ? "create" : event->mask == IN_DELETE ? "delete" : "other", event->name);
    }
    if (!sources[1].revents) continue;
    CHECK(recvfrom(sources[1].fd, data, sizeof(data), 0, (void *)&from, &(socklen_t){sizeof(from)}) > 0);
    CHECK(from.nl_pid == 0 && from.nl_groups == 1);
    puts(data);
  }
}

/* Runs the shell command of the second argument, and prints which of the other arguments it opened. */
static void opened_by(void) {
  int fd = inotify_init1(IN_NONBLOCK), opened[64] = {0};
  for (int i = 3; arguments[i]; i++) CHECK(inotify_add_watch(fd, arguments[i], IN_OPEN) == i - 2);
  CHECK(system(arguments[2]) == 0);
  for (struct inotify_event event; read(fd, &event, sizeof(event)) > 0;) opened[event.wd] = 1;
  for (int i = 3; arguments[i]; i++)
    if (opened[i - 2]) printf("opened %s\n", arguments[i]);
}

int main(int argc, char **argv) {
  arguments = argv;
  SCENARIO(ways);
  SCENARIO(devices);
  SCENARIO(insist);
  SCENARIO(listen_for_devices);
  SCENARIO(opened_by);
  return 2;
}
