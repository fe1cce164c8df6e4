"""A plan as it travels in a message or a bag: the plan file, gzipped."""

import gzip
import hashlib
import zlib

from vpcpp_ros.errors import InputError, LimitError
from vpcpp_ros.formats.plan_file import plan_from_json, plan_to_json
from vpcpp_ros.world.plan import Plan

_MOST_UNPACKED_BYTES = 100_000_000
_GZIP_WINDOW = 16 + zlib.MAX_WBITS


def pack_plan(plan: Plan) -> bytes:
    """The same plan always gives the same bytes."""
    return gzip.compress(plan_to_json(plan).encode(), mtime=0)


def packed_id(packed: bytes) -> str:
    """A short name for a packed plan, whichever zlib compressed it."""
    # A gzip stream ends with the checksum and the length of its content.
    return hashlib.sha256(packed[-8:]).hexdigest()[:12]


def unpack_plan(packed: bytes, source: str) -> Plan:
    damaged = InputError(f"{source} holds no plan, or a damaged one. Publish the plan again.")
    unpacker = zlib.decompressobj(_GZIP_WINDOW)
    try:
        content = unpacker.decompress(packed, _MOST_UNPACKED_BYTES)
    except zlib.error:
        raise damaged from None
    if len(content) == _MOST_UNPACKED_BYTES:
        raise LimitError(
            f"{source} unpacks to over {_MOST_UNPACKED_BYTES // 10**6} MB. Plan a smaller area."
        )
    if not unpacker.eof:
        raise damaged
    return plan_from_json(content.decode("utf-8", "replace"), source)
