#!/usr/bin/python3
"""Prints the FRUs, MCTP endpoints and temperatures that the daemons of run.sh have on D-Bus."""

import argparse
import math
import os
import sys
import time
from typing import Any

import dbus  # type: ignore[import-untyped, import-not-found, unused-ignore]

XYZ = "xyz.openbmc_project"
MANAGER = "org.freedesktop.DBus.ObjectManager"
MCTP_ROOT = "/au/com/codeconstruct/mctp1"
ENDPOINTS_PER_DRIVE = 2
WAIT_SECONDS = 60


def objects_of(connection: Any, service: str, root: str, interface: str) -> dict[str, Any]:
    """The interfaces of each object that has `interface`, by path."""
    objects = connection.call_blocking(service, root, MANAGER, "GetManagedObjects", "", ())
    return {path: each for path, each in sorted(objects.items()) if interface in each}


def frus(connection: Any) -> list[str]:
    name = f"{XYZ}.FruDevice"
    found = [each[name] for each in objects_of(connection, name, "/", name).values()]
    return [
        f"fru       bus {fru['BUS']:d}  {fru.get('PRODUCT_SERIAL_NUMBER', '')}"
        for fru in sorted(found, key=lambda fru: fru.get("BUS", 0))
        if "BUS" in fru
    ]


def endpoints(connection: Any) -> list[str]:
    name = f"{XYZ}.MCTP.Endpoint"
    links = f"{XYZ}.Association.Definitions"
    configured = objects_of(connection, f"{XYZ}.MCTPReactor", MCTP_ROOT, links)
    found = objects_of(connection, "au.com.codeconstruct.MCTP1", MCTP_ROOT, name)
    lines = []
    for path, each in sorted(found.items(), key=lambda item: item[1][name]["EID"]):
        # The BMC's own EIDs are endpoints too, but without NVMe-MI, which is type 4.
        if 4 not in each[name]["SupportedMessageTypes"]:
            continue
        line = f"endpoint  mctp:{each[name]['NetworkId']:d},{int(each[name]['EID'])}"
        if path in configured:
            line += "  " + configured[path][links]["Associations"][0][2].split("/")[-1]
        if pool := each.get("au.com.codeconstruct.MCTP.Bridge1"):
            line += f"  pool {int(pool['PoolStart'])}-{int(pool['PoolEnd'])}"
        lines.append(line)
    return lines


def temperatures(connection: Any) -> dict[str, float]:
    name = f"{XYZ}.Sensor.Value"
    found = objects_of(connection, f"{XYZ}.NVMeSensor", "/xyz/openbmc_project/sensors", name)
    return {path.split("/")[-1]: float(each[name]["Value"]) for path, each in found.items()}


def shows(connection: Any, drives: int) -> bool:
    readings = temperatures(connection).values()
    return (
        len(frus(connection)) == len(readings) == drives
        and len(endpoints(connection)) == drives * ENDPOINTS_PER_DRIVE
        and not any(map(math.isnan, readings))
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--wait",
        type=int,
        metavar="DRIVES",
        help="first wait until exactly so many drives have a FRU, two endpoints and a temperature",
    )
    drives = parser.parse_args().wait
    if "BMC_BUS" not in os.environ:
        sys.exit("status.py: run this under run.sh")
    connection = dbus.bus.BusConnection(os.environ["BMC_BUS"])

    deadline = time.monotonic() + WAIT_SECONDS
    is_late = False
    while drives is not None and not is_late and not shows(connection, drives):
        time.sleep(0.5)
        is_late = time.monotonic() > deadline

    for line in frus(connection) + endpoints(connection):
        print(line)
    for name, celsius in temperatures(connection).items():
        print(f"sensor    {name}  {celsius:g}")
    if is_late:
        sys.exit(f"status.py: D-Bus did not show {drives} drives within {WAIT_SECONDS} s")


if __name__ == "__main__":
    try:
        main()
    except dbus.DBusException as error:
        sys.exit(f"status.py: {error.get_dbus_message()}")
