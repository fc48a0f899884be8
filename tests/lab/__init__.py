"""Test equipment: a real NFS server, a relay in front of it, a packet capture, and networks.

All of it runs inside tests/lab/isolate.
"""

from .capture import Capture
from .ganesha import Ganesha
from .host import built_program, free_port, wait_until
from .network import LOCAL, Host, Network
from .relay import Call, Counts, Relay

__all__ = [
    "LOCAL", "Call", "Capture", "Counts", "Ganesha", "Host", "Network", "Relay", "built_program",
    "free_port", "wait_until",
]
