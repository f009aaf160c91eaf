"""Creates a drive, heats it, and polls two of its endpoints.

It needs grpcio, protobuf and the modules that protoc makes from proto/: see docs/python.md.
"""

import argparse
import os
import sys
import uuid

import grpc
from vssd.v1 import device_pb2, fleet_pb2, management_pb2


class Service:
    """The unary calls of a service, by name. A request is given as keyword arguments."""

    def __init__(self, channel, module, name):
        self._channel = channel
        self._module = module
        self._service = module.DESCRIPTOR.services_by_name[name]

    def __getattr__(self, name):
        method = self._service.methods_by_name[name]
        request = getattr(self._module, method.input_type.name)
        response = getattr(self._module, method.output_type.name)
        call = self._channel.unary_unary(
            f"/{self._service.full_name}/{name}",
            request_serializer=request.SerializeToString,
            response_deserializer=response.FromString,
        )
        token = os.environ.get("VSSD_TOKEN")
        metadata = [("authorization", f"Bearer {token}")] if token else []
        return lambda **fields: call(request(**fields), metadata=metadata, timeout=30)


def run(channel, name):
    fleet = Service(channel, fleet_pb2, "FleetService")
    device = Service(channel, device_pb2, "DeviceService")
    management = Service(channel, management_pb2, "ManagementService")

    def poll(endpoint, clear=False):
        target = {"drive": name, "endpoint": endpoint}
        health = management.PollSubsystemHealth(target=target, clear=clear).health
        flags = " ".join(health.flags.names) or "none"
        print(f"{endpoint}: {health.temperature_celsius} C, changed: {flags}")

    drive = fleet.CreateDrive(drive={"name": name, "profile": "dual-port"}).drive
    try:
        print(f"created {drive.name} with {len(drive.endpoints)} endpoints")
        device.SetConditions(drive=name, conditions={"temperature_celsius": 55})
        poll("smbus/0", clear=True)
        poll("smbus/0")
        poll("smbus/1")
    finally:
        fleet.DeleteDrive(name=name)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default=f"python-{uuid.uuid4().hex[:8]}")
    parser.add_argument("--address", default=os.environ.get("VSSD_ADDRESS") or "127.0.0.1:7700")
    arguments = parser.parse_args()
    with grpc.insecure_channel(arguments.address, [("grpc.enable_http_proxy", 0)]) as channel:
        try:
            run(channel, arguments.name)
        except grpc.RpcError as error:
            sys.exit(f"{error.code().name}: {error.details()}")


if __name__ == "__main__":
    main()
