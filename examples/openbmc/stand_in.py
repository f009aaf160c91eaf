#!/usr/bin/python3
"""Stands in for the object mapper, entity-manager, the host's state and a board's hot-swap logic.

For each drive that fru-device finds, it publishes the records that mctpreactor and nvmesensor
wait for. When a GPIO changes, it asks fru-device to scan again. run.sh starts it.
"""

import os
from pathlib import Path
from typing import Any

import dbus  # type: ignore[import-untyped, import-not-found, unused-ignore]
from dbus import lowlevel
from dbus.mainloop import glib  # type: ignore[import-untyped, import-not-found, unused-ignore]
from gi.repository import GLib  # type: ignore[import-untyped, import-not-found, unused-ignore]

Interfaces = dict[str, dict[str, Any]]
Objects = dict[str, Interfaces]

XYZ = "xyz.openbmc_project"
ROOT = "/xyz/openbmc_project"
PROPERTIES = "org.freedesktop.DBus.Properties"
MANAGER = "org.freedesktop.DBus.ObjectManager"
ENTITY_MANAGER = f"{XYZ}.EntityManager"
FRU_DEVICE = f"{XYZ}.FruDevice"
INVENTORY = f"{ROOT}/inventory"

VPD_ADDRESS = 0x53
MCTP_ADDRESS = 0x1D
BASIC_MANAGEMENT_ADDRESS = 0x6A
SETTLE_MS = 500
GPIO_POLL_MS = 100

# nvmesensor reads only while the host runs.
HOST: Objects = {
    f"{ROOT}/state/host0": {
        f"{XYZ}.State.Host": {"CurrentHostState": f"{XYZ}.State.Host.HostState.Running"},
        f"{XYZ}.State.OperatingSystem.Status": {
            "OperatingSystemState": f"{XYZ}.State.OperatingSystem.Status.OSStatus.Standby"
        },
    },
    f"{ROOT}/state/chassis0": {
        f"{XYZ}.State.Chassis": {"CurrentPowerState": f"{XYZ}.State.Chassis.PowerState.On"}
    },
}


def log(*words: object) -> None:
    print(*words, flush=True)


def records_of(bus: int) -> Objects:
    """What an entity-manager configuration would expose for the drive on that I2C bus."""
    kinds = [
        ("MCTPI2CTarget", f"NVMe_{bus}_MCTP", MCTP_ADDRESS),
        ("NVME1000", f"NVMe_{bus}_Temp", BASIC_MANAGEMENT_ADDRESS),
    ]
    return {
        f"{INVENTORY}/system/nvme/NVMe_{bus}/{name}": {
            f"{XYZ}.Configuration.{kind}": {
                "Type": kind,
                "Name": name,
                "Bus": dbus.UInt64(bus),
                "Address": dbus.UInt64(address),
            }
        }
        for kind, name, address in kinds
    }


def gpio_levels() -> dict[Path, str]:
    return {path: path.read_text() for path in Path("/sys/class/gpio").glob("gpio*/value")}


class Board:
    def __init__(self, connection: Any) -> None:
        self.connection = connection
        self.records: Objects = {}
        self.serials: dict[int, str] = {}  # By I2C bus.
        self.levels = gpio_levels()
        self.timer: int | None = None

    def answer(self, _connection: Any, call: Any) -> Any:
        """Serves the few methods that the daemons call. D-Bus refuses the others."""
        if not isinstance(call, lowlevel.MethodCallMessage):
            return lowlevel.HANDLER_RESULT_NOT_YET_HANDLED
        interfaces = (HOST | self.records).get(call.get_path(), {})
        reply = lowlevel.MethodReturnMessage(call)
        match [call.get_member(), *call.get_args_list()]:
            case ["Get", interface, name] if name in interfaces.get(interface, {}):
                reply.append(interfaces[interface][name], signature="v")
            case ["GetAll", interface] if interface in interfaces:
                reply.append(interfaces[interface], signature="a{sv}")
            case ["GetManagedObjects"]:
                reply.append(self.records, signature="a{oa{sa{sv}}}")
            case ["GetSubTree", root, _, wanted]:
                reply.append(self.subtree(root, wanted), signature="a{sa{sas}}")
            case ["GetSubTreePaths", root, _, wanted]:
                reply.append(list(self.subtree(root, wanted)), signature="as")
            case _:
                return lowlevel.HANDLER_RESULT_NOT_YET_HANDLED
        self.connection.send_message(reply)
        return lowlevel.HANDLER_RESULT_HANDLED

    def subtree(self, root: str, wanted: list[str]) -> dict[str, dict[str, list[str]]]:
        return {
            path: {ENTITY_MANAGER: list(interfaces)}
            for path, interfaces in self.records.items()
            if path.startswith(root) and (not wanted or interfaces.keys() & wanted)
        }

    def emit(self, path: str, interface: str, name: str, signature: str, *values: object) -> None:
        signal = lowlevel.SignalMessage(path, interface, name)
        signal.append(*values, signature=signature)
        self.connection.send_message(signal)

    def add(self, bus: int, serial: str) -> None:
        log("bus", bus, "has drive", serial)
        self.serials[bus] = serial
        for path, interfaces in records_of(bus).items():
            self.records[path] = interfaces
            # mctpreactor waits for the first signal, and nvmesensor for the second.
            self.emit(INVENTORY, MANAGER, "InterfacesAdded", "oa{sa{sv}}", path, interfaces)
            for name, values in interfaces.items():
                self.emit(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", name, values, [])

    def remove(self, bus: int) -> None:
        log("bus", bus, "lost drive", self.serials.pop(bus))
        for path in records_of(bus):
            names = list(self.records.pop(path))
            self.emit(INVENTORY, MANAGER, "InterfacesRemoved", "oas", path, names)

    def on_fru_signal(self, *_arguments: object) -> None:
        """A scan removes every FRU and adds it again, so this waits for the signals to end."""
        if self.timer is not None:
            GLib.source_remove(self.timer)
        self.timer = GLib.timeout_add(SETTLE_MS, self.read_frus)

    def read_frus(self) -> None:
        self.timer = None
        self.connection.call_async(
            FRU_DEVICE, "/", MANAGER, "GetManagedObjects", "", (), self.follow_frus, log
        )

    def follow_frus(self, objects: Objects) -> None:
        frus = [each[FRU_DEVICE] for each in objects.values() if FRU_DEVICE in each]
        found = {
            int(fru["BUS"]): str(fru.get("PRODUCT_SERIAL_NUMBER", ""))
            for fru in frus
            if fru.get("ADDRESS") == VPD_ADDRESS
        }
        gone = [bus for bus, serial in self.serials.items() if found.get(bus) != serial]
        for bus in gone:
            self.remove(bus)
        if gone:
            # The daemons must drop a drive before its successor comes under the same name.
            self.on_fru_signal()
            return
        for bus in sorted(found.keys() - self.serials.keys()):
            self.add(bus, found[bus])

    def poll_gpios(self) -> bool:
        """Nothing in OpenBMC's common code tells fru-device of a hot swap."""
        levels = gpio_levels()
        if levels != self.levels:
            self.levels = levels
            GLib.timeout_add(SETTLE_MS, self.rescan)
        return True

    def rescan(self) -> None:
        log("a GPIO changed: scanning again")
        self.connection.call_async(
            FRU_DEVICE, f"{ROOT}/FruDevice", f"{FRU_DEVICE}Manager", "ReScan", "", (), None, log
        )


def main() -> None:
    # Only run.sh sets BMC_BUS, so this never joins the machine's own bus.
    connection = dbus.bus.BusConnection(os.environ["BMC_BUS"], mainloop=glib.DBusGMainLoop())
    board = Board(connection)
    connection.add_message_filter(board.answer)
    for signal in "InterfacesAdded", "InterfacesRemoved":
        connection.add_signal_receiver(board.on_fru_signal, signal, MANAGER, FRU_DEVICE)
    GLib.timeout_add(GPIO_POLL_MS, board.poll_gpios)
    for name in "ObjectMapper", "State.Host0", "State.Chassis0", "EntityManager":
        connection.request_name(f"{XYZ}.{name}")
    GLib.MainLoop().run()


if __name__ == "__main__":
    main()
