"""Explores a fleet with gRPC health and reflection alone: reflect.py ADDRESS DRIVE."""
import json
import sys

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, json_format, message_factory

address, drive = sys.argv[1:]
channel = grpc.insecure_channel(address, options=[("grpc.enable_http_proxy", 0)])


# Debian has no stubs for health and reflection, whose messages are simple enough to do without.
def text_field(number, text):
    return bytes([number << 3 | 2, len(text)]) + text.encode()


def fields(data, number):
    """The values of one length-delimited field, in a message that has no other kind."""
    while data:
        tag, length, size = data[0], 0, 0
        while size == 0 or data[size] & 0x80:
            size += 1
            length |= (data[size] & 0x7F) << 7 * (size - 1)
        value, data = data[size + 1 : size + 1 + length], data[size + 1 + length :]
        if tag >> 3 == number:
            yield value


def reflect(request_field, text, response_field):
    call = channel.stream_stream("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
    response = next(call(iter([text_field(request_field, text)])))
    return fields(next(fields(response, response_field)), 1)


def outcome(path, request):
    try:
        return channel.unary_unary(path)(request)
    except grpc.RpcError as error:
        return error.code().name


def health(service):
    result = outcome("/grpc.health.v1.Health/Check", text_field(1, service))
    return "SERVING" if result == b"\x08\x01" else str(result)


pool = descriptor_pool.DescriptorPool()
loaded = set()


def load(request_field, text):
    """Adds a file to the pool, after those that it imports."""
    file = descriptor_pb2.FileDescriptorProto.FromString(next(reflect(request_field, text, 4)))
    if file.name not in loaded:
        loaded.add(file.name)
        for name in file.dependency:
            load(3, name)
        pool.Add(file)


services = [next(fields(each, 1)).decode() for each in reflect(7, "", 6)]
for name in services:
    load(4, name)
    pool.FindServiceByName(name)

method = pool.FindServiceByName("vssd.v1.ManagementService").methods_by_name["PollSubsystemHealth"]
path = "/vssd.v1.ManagementService/PollSubsystemHealth"
class_of = message_factory.MessageFactory(pool).GetPrototype
request = json_format.ParseDict({"target": {"drive": drive}}, class_of(method.input_type)())
response = class_of(method.output_type).FromString(outcome(path, request.SerializeToString()))

found = {
    "services": services,
    "health": {name: health(name) for name in ["", "nothing", *services]},
    "poll": json_format.MessageToDict(response),
    "garbage": outcome(path, b"\x0a\xff"),
}
print(json.dumps(found))
