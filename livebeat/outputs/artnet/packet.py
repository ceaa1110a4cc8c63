"""The ArtDmx and ArtTimeCode packets of the Art-Net specification, by Artistic Licence."""

import struct

from livebeat.outputs.timecode import RATE_CODES, Address

PORT = 6454
CHANNELS = 512
SHORTEST_GAP = 1 / 44
"""Seconds between packets, at least: DMX512 carries no more than 44 full frames a second."""
KEEP_ALIVE_SECONDS = 0.9
"""Values that do not change are sent again this often. The specification advises 0.8 to 1 s."""
_OP_DMX, _OP_TIME_CODE = 0x5000, 0x9700
_PROTOCOL_VERSION = 14
_PHYSICAL_PORT = 0


def next_sequence(sequence: int) -> int:
    """From 1 to 255 and round again. A 0 would tell the receiver to ignore the order."""
    return sequence % 255 + 1


def art_dmx(universe: int, sequence: int, values: bytes) -> bytes:
    """`universe` is the port address of 15 bits. It and the opcode have their low byte first."""
    return b"".join(
        [
            struct.pack("<8sH", b"Art-Net", _OP_DMX),
            struct.pack(">HBB", _PROTOCOL_VERSION, sequence, _PHYSICAL_PORT),
            struct.pack("<H", universe),
            struct.pack(">H", len(values)),
            values,
        ]
    )


def art_time_code(frame: int, fps: int) -> bytes:
    """`frame` counts from midnight. It goes in stream 0, the master."""
    header = struct.pack("<8sH", b"Art-Net", _OP_TIME_CODE) + struct.pack(">Hxx", _PROTOCOL_VERSION)
    return header + bytes([*reversed(Address.of(frame, fps)), RATE_CODES[fps]])
