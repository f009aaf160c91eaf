#!/bin/sh
# In a mount namespace of its own, makes /dev and /sys look like those of a machine with one NVMe
# drive, of plain files. Then it runs its arguments. The first is a directory to work in.
set -e
dev=$1/dev
shift
mkdir -p "$dev"
mount -t tmpfs none "$dev"
for name in null full zero urandom; do
  touch "$dev/$name"
  mount --bind "/dev/$name" "$dev/$name"
done
mount --rbind "$dev" /dev
mount -t tmpfs none /sys

function=/sys/devices/pci0000:00/0000:01:00.0
mkdir -p $function/nvme/nvme0/nvme0n1 /sys/devices/pci0000:00/0000:02:00.0 /dev/disk/by-id \
  /sys/class/nvme /sys/bus/pci/devices /sys/block /sys/dev/char
for file in /dev/nvme0 /dev/nvme0n1 /dev/ng0n1 $function/resource0 $function/nvme/nvme0/serial; do
  echo real >"$file"
done
echo 0x010802 >$function/class
echo 0x020000 >/sys/devices/pci0000:00/0000:02:00.0/class
ln -s ../.. $function/nvme/nvme0/device
ln -s $function /sys/devices/pci0000:00/0000:02:00.0 /sys/bus/pci/devices
ln -s $function/nvme/nvme0 /sys/class/nvme
ln -s $function/nvme/nvme0/nvme0n1 /sys/block
ln -s ../../nvme0n1 /dev/disk/by-id/nvme-real
# By its number, /dev/full is that controller under another name.
ln -s $function/nvme/nvme0 /sys/dev/char/1:7
exec "$@"
