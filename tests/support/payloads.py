"""Payloads for RESTORE, made by hand."""


def sealed(record: bytes) -> bytes:
    """Adds RDB version 10 and the reflected CRC-64 with Jones's polynomial."""
    record += b"\x0a\x00"
    crc = 0
    for byte in record:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0x95AC9329AC4BC9B5 if crc & 1 else 0)
    return record + crc.to_bytes(8, "little")
