/*
 * Reads a drive's identity and health with libnvme-mi, as a BMC would. It knows nothing of vssd.
 *
 *   cc -o health health.c -lnvme-mi
 *   vssd exec ssd0 -- ./health 1 9
 */
#include <endian.h>
#include <err.h>
#include <libnvme-mi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

/* libnvme-mi returns -1 with errno, or the drive's status. */
static void check(int result, const char *command) {
  if (result < 0) err(EXIT_FAILURE, "%s", command);
  if (result > 0) errx(EXIT_FAILURE, "%s: status %#x", command, result);
}

int main(int argc, char **argv) {
  bool clear = argc == 4 && !strcmp(argv[3], "--clear");
  if (argc != 3 && !clear) errx(2, "usage: health NETWORK EID [--clear]");

  nvme_root_t root = nvme_mi_create_root(stderr, LOG_WARNING);
  nvme_mi_ep_t endpoint = nvme_mi_open_mctp(root, atoi(argv[1]), atoi(argv[2]));
  if (!endpoint) err(EXIT_FAILURE, "cannot open the endpoint");

  struct nvme_mi_read_nvm_ss_info subsystem;
  check(nvme_mi_mi_read_mi_data_subsys(endpoint, &subsystem), "Subsystem Information");
  printf("NVMe-MI %d.%d, %d ports\n", subsystem.mjr, subsystem.mnr, subsystem.nump + 1);

  check(nvme_mi_scan_ep(endpoint, false), "Controller List");
  nvme_mi_ctrl_t controller;
  nvme_mi_for_each_ctrl(endpoint, controller) {
    struct nvme_id_ctrl identity;
    check(nvme_mi_admin_identify_ctrl(controller, &identity), "Identify");
    printf("controller %d: %.20s\n", le16toh(identity.cntlid), identity.sn);
  }

  struct nvme_mi_nvm_ss_health_status health;
  check(nvme_mi_mi_subsystem_health_status_poll(endpoint, clear, &health), "Health Status Poll");
  printf("%d C, changed flags 0x%04x\n", (signed char)health.ctemp, le16toh(health.ccs));

  nvme_mi_free_root(root);
  return EXIT_SUCCESS;
}
