"""A made-up flight as the bags that other tools write."""

import contextlib
import sqlite3

import numpy as np
from mcap.writer import Writer as McapWriter
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from vpcpp_ros.formats import px4_layouts

TYPES = get_typestore(Stores.ROS2_HUMBLE)


def px4_messages(flight, release="1.16", prefix="/fmu/out"):
    """Rows of (time_ns, topic, type, definition, CDR), serialised by rosbags and not by us."""
    store, rows = get_typestore(Stores.EMPTY), []
    for time_us, name, message in flight.messages:
        layout = px4_layouts.layout(name, release)
        if layout.type_name not in store.types:
            store.register(get_types_from_msg(layout.msg_text, layout.type_name))
        values = {}
        for field in layout.fields:
            value = getattr(message, field.name, [0] * field.length if field.length else 0)
            values[field.name] = np.array(value, field.element_type) if field.length else value
        data = store.serialize_cdr(store.types[layout.type_name](**values), layout.type_name)
        topic = f"{prefix}/{layout.topic}"
        rows.append((time_us * 1000, topic, layout.type_name, layout.msg_text, bytes(data)))
    return rows


def standard_message(type_name, **fields):
    """A standard message from nested dictionaries, with zeros for the rest."""
    values = {}
    for name, (node, detail) in TYPES.fielddefs[type_name][1]:
        if node.name == "NAME":
            values[name] = standard_message(detail, **fields.get(name, {}))
        elif node.name == "BASE":
            values[name] = fields.get(name, "" if detail[0] == "string" else 0)
        else:
            values[name] = np.array(fields.get(name, [0] * detail[1]), detail[0][1][0])
    return TYPES.types[type_name](**values)


def standard_row(time_ns, topic, type_name, **fields):
    data = TYPES.serialize_cdr(standard_message(type_name, **fields), type_name)
    return time_ns, topic, type_name, TYPES.generate_msgdef(type_name, 2)[0], bytes(data)


def write_mcap(path, rows, **options):
    with path.open("wb") as file:
        writer, channels = McapWriter(file, **{"chunk_size": 8192, **options}), {}
        writer.start("ros2")
        for time_ns, topic, type_name, definition, data in rows:
            if topic not in channels:
                schema = writer.register_schema(type_name, "ros2msg", definition.encode())
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], time_ns, data, time_ns)
        writer.finish()
    return path


def write_with_rosbags(folder, rows, storage, compression):
    """A bag with Jazzy's metadata and definitions."""
    writer, connections = Writer(folder, version=9, storage_plugin=StoragePlugin[storage]), {}
    if compression:
        writer.set_compression(CompressionMode[compression], CompressionFormat.ZSTD)
    with writer:
        for time_ns, topic, type_name, definition, data in rows:
            if topic not in connections:
                connections[topic] = writer.add_connection(
                    topic, type_name, msgdef=definition, rihs01="RIHS01_" + "0" * 64
                )
            writer.write(connections[topic], time_ns, data)
    return folder


def fill_humble_db(db, rows):
    """Humble's tables, which hold no definitions."""
    db.execute("CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT)")
    db.execute("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data BLOB)")
    db.execute("CREATE INDEX timestamp_idx ON messages (timestamp ASC)")
    topics = {row[1]: row[2] for row in rows}
    db.executemany("INSERT INTO topics(name, type) VALUES (?, ?)", topics.items())
    db.executemany(
        "INSERT INTO messages(topic_id, timestamp, data) VALUES (?, ?, ?)",
        [(list(topics).index(row[1]) + 1, row[0], row[4]) for row in rows],
    )
    db.commit()


def write_humble_db(path, rows):
    with contextlib.closing(sqlite3.connect(path)) as db:
        fill_humble_db(db, rows)
    return path
