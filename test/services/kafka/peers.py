"""Other people's clients: Confluent's serializers, and Amazon's signer. Run as: peers.py FUNCTION JSON_ARGUMENTS."""
import datetime
import decimal
import importlib
import json
import os
import sys
import uuid
from unittest import mock

DRAFT_7 = "http://json-schema.org/draft-07/schema#"
OPTIONS_PROTO = """syntax = "proto3"; package acme; import "google/protobuf/descriptor.proto";
extend google.protobuf.FieldOptions { bool pii = 50001; }
message Address { string city = 1; }"""
VISIT_PROTO = """syntax = "proto3"; package acme; import "options.proto"; import "google/protobuf/descriptor.proto";
import "google/type/datetime.proto"; import "google/type/dayofweek.proto";
extend google.protobuf.MessageOptions { string team = 50002; }
message Visit {
  option (team) = "web";
  string email = 1 [(pii) = true]; Address address = 2; google.type.DateTime at = 3; google.type.DayOfWeek day = 4;
  map<int64, int32> counts = 5;
}"""


def record(name, *fields, **rest):
    return {"type": "record", "name": name, "fields": [dict(zip(("name", "type", "default"), f)) for f in fields], **rest}


def compile_visit():
    from google.type import date_pb2
    from grpc_tools import protoc

    for name, text in {"options.proto": OPTIONS_PROTO, "visit.proto": VISIT_PROTO}.items():
        with open(name, "w") as file:
            file.write(text)
    includes = [".", os.path.join(os.path.dirname(protoc.__file__), "_proto"), date_pb2.__file__.split("/google/type/")[0]]
    assert protoc.main(["protoc", *(f"-I{path}" for path in includes), "--python_out=.", "options.proto", "visit.proto"]) == 0
    sys.path.insert(0, ".")
    return importlib.import_module("visit_pb2").Visit


def write_topics(broker, registry):
    """Fills the topics that confluent.js reads."""
    from confluent_kafka import Producer
    from confluent_kafka.schema_registry import SchemaRegistryClient, topic_subject_name_strategy
    from confluent_kafka.schema_registry.avro import AvroSerializer
    from confluent_kafka.schema_registry.json_schema import JSONSerializer
    from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
    from confluent_kafka.serialization import SerializationContext

    client = SchemaRegistryClient({"url": registry})
    producer = Producer({"bootstrap.servers": broker})
    by_topic = {"subject.name.strategy": topic_subject_name_strategy}
    failures = []

    def send(topic, write, value, write_key=None, key=None):
        key_bytes = write_key and write_key(key, SerializationContext(topic, "key"))
        data = write(value, SerializationContext(topic, "value"))
        producer.produce(topic, data, key_bytes, on_delivery=lambda error, _: error and failures.append(error))

    def avro(schema):
        return AvroSerializer(client, json.dumps(schema), conf=by_topic)

    def json_schema(title):
        return JSONSerializer(json.dumps({"$schema": DRAFT_7, "title": title, "type": "object"}), client, conf=by_topic)

    money = {"type": "bytes", "logicalType": "decimal", "precision": 10, "scale": 2}
    limits = record("Limits", ("daily", "int", 5))
    added = [("fee", money, "\u0000"), ("tip", [money, "null"], "\u00ff"), ("limits", limits, {}), ("big", "long", 2**53 + 1)]
    namespace = "prod-db.public.2024_orders"
    send("c_fees", avro(record("Value", ("id", "int"), namespace=namespace)), {"id": 1})
    fees = {"id": 2, "fee": decimal.Decimal("1.25"), "tip": None, "limits": {"daily": 7}, "big": -1}
    send("c_fees", avro(record("Value", ("id", "int"), *added, namespace=namespace)), fees)

    deposit, withdrawal = (record(name, ("amount", "int")) for name in ("Deposit", "Withdrawal"))
    write = avro(record("Event", ("what", ["null", deposit, withdrawal])))
    send("c_moves", write, {"what": ("Deposit", {"amount": 1})})
    send("c_moves", write, {"what": ("Withdrawal", {"amount": 2})})

    for data in (b"hello", b"\x02a"):
        send("c_blobs", avro("bytes"), data)

    write, write_key = json_schema("Doc"), json_schema("Key")
    for id, score in ((1, 0.5), (2, sys.float_info.max), (1, 1.2e-45)):
        send("c_docs", write, {"score": score}, write_key, {"id": id})
    for op, id, after in (("c", 1, {"n": 1}), ("c", 2, {"n": 2}), ("u", 1, {"n": 3}), ("d", 2, None)):
        send("c_events", json_schema("Envelope"), {"op": op, "after": after}, json_schema("Key"), {"id": id})

    visit = compile_visit()
    at = {"year": 2024, "time_zone": {"id": "Europe/Oslo"}}
    message = visit(email="a@b", address={"city": "Oslo"}, at=at, day="FRIDAY", counts={0: 1, -5: 2})
    send("c_visits", ProtobufSerializer(visit, client, by_topic), message)
    assert producer.flush(120) == 0 and not failures, failures


def read_avro(broker, registry, topic, count):
    """Gives the first keys and values that are committed."""
    from confluent_kafka import Consumer, TopicPartition
    from confluent_kafka.schema_registry import SchemaRegistryClient, topic_subject_name_strategy
    from confluent_kafka.schema_registry.avro import AvroDeserializer
    from confluent_kafka.serialization import SerializationContext

    read = AvroDeserializer(SchemaRegistryClient({"url": registry}), conf={"subject.name.strategy": topic_subject_name_strategy})
    consumer = Consumer({"bootstrap.servers": broker, "group.id": str(uuid.uuid4()), "enable.auto.commit": False})
    consumer.assign([TopicPartition(topic, 0, 0)])
    return [
        [read(m.key(), SerializationContext(topic, "key")), read(m.value(), SerializationContext(topic, "value"))]
        for m in consumer.consume(count, 120)
    ]


def msk_token(id, secret, session, region, time):
    """Signs offline, with the given keys and at the given time."""
    from aws_msk_iam_sasl_signer import MSKAuthTokenProvider
    from botocore.credentials import CredentialProvider, Credentials

    class Given(CredentialProvider):
        def load(self):
            return Credentials(id, secret, session)

    now = datetime.datetime.strptime(time, "%Y%m%dT%H%M%SZ")
    with mock.patch("botocore.auth.get_current_datetime", return_value=now):
        return MSKAuthTokenProvider.generate_auth_token_from_credentials_provider(region, Given())[0]


if __name__ == "__main__":
    print(json.dumps(globals()[sys.argv[1]](**json.loads(sys.argv[2])), default=str))
