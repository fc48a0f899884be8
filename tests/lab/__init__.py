"""Test equipment: a real NFS server, a relay in front of it, and a packet capture.

All of it runs inside tests/lab/isolate.
"""

from .capture import Capture
from .ganesha import Ganesha
from .host import built_program, free_port, wait_until
from .relay import Call, Counts, Relay

__all__ = [
    "Call", "Capture", "Counts", "Ganesha", "Relay", "built_program", "free_port", "wait_until",
]
