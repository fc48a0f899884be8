"""The relay is the witness in other tests, so these check it against the server and theory."""

import subprocess
import time
from typing import Iterator

import pytest

from . import Capture, Ganesha, Relay, wait_until
from .rpc import LAST_FRAGMENT, NO_ATTRIBUTES, PROCEDURES, Client, mount, nfs_call, opaque, words

CONTENT = bytes(range(256)) * 64
NOENT, EXIST, STALE = 2, 17, 70
BAD_COOKIE, NOTSUPP, TOOSMALL, JUKEBOX = 10003, 10004, 10005, 10008
GUARDED, EXCLUSIVE = 1, 2


@pytest.fixture(scope="module")
def server() -> Iterator[Ganesha]:
    with Ganesha(size="16m") as ganesha:
        (ganesha.export / "file").write_bytes(CONTENT)
        yield ganesha


@pytest.fixture
def relay(server: Ganesha) -> Iterator[Relay]:
    with Relay(server, log=True) as running:
        yield running


@pytest.fixture
def client(relay: Relay) -> Iterator[Client]:
    with Client(relay.port) as connected:
        yield connected


@pytest.fixture
def root(server: Ganesha) -> bytes:
    return mount(server.mount_port, str(server.export))


def look_up_file(client: Client, root: bytes) -> bytes:
    return client.call("LOOKUP", root, opaque(b"file")).opaque()


def read(client: Client, handle: bytes, size_bytes: int) -> bytes:
    reply = client.call("READ", handle, words(0, 0, size_bytes))
    reply.attributes()
    reply.take(8)
    return reply.opaque()


def write_arguments(size_bytes: int) -> bytes:
    return words(0, 0, size_bytes, 2) + opaque(CONTENT[:size_bytes])


def burst_s(client: Client, root: bytes, count: int) -> float:
    start_s = time.monotonic()
    client.send(*(nfs_call("GETATTR", root) for _ in range(count)))
    for _ in range(count):
        client.receive()
    return time.monotonic() - start_s


@pytest.mark.parametrize("udp", [False, True])
@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_counts_and_log_agree_with_wireshark(
    relay: Relay, root: bytes, host: str, udp: bool
) -> None:
    with Capture(relay.port) as capture, Client(relay.port, host=host, udp=udp) as client:
        handle = look_up_file(client, root)
        assert read(client, handle, 20000) == CONTENT
        burst_s(client, root, 50)
    counts = relay.counts()
    assert counts.calls == capture.calls() == {"LOOKUP": 1, "READ": 1, "GETATTR": 50}
    assert counts.replies == {"OK": 52}
    assert (counts.read_asked_bytes, counts.read_moved_bytes) == (20000, len(CONTENT))
    lookup, first_read = relay.calls()[:2]
    assert (lookup.name, first_read.handle, first_read.count_bytes) == ("file", handle.hex(), 20000)
    relay.reset()
    assert not relay.counts().calls and not relay.calls()


def test_a_backlog_drains_at_the_capacity(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(capacity=1000, workers=4)
    assert 0.85 < burst_s(client, root, 1000) < 3


def test_the_cache_absorbs_one_burst(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(capacity=10, cache_calls=100)
    assert burst_s(client, root, 100) < 5
    relay.set(capacity=100)
    assert burst_s(client, root, 100) > 0.3


def test_a_stall_holds_only_the_calls_in_its_scope(
    relay: Relay, client: Client, root: bytes
) -> None:
    handle = look_up_file(client, root)
    relay.set(stall_ms=1e6, stall_period_ms=2e6, procs="READ", min_bytes=1024)
    client.send(nfs_call("READ", handle, words(0, 0, 1024)))
    assert read(client, handle, 512) == CONTENT[:512]
    assert client.call("GETATTR", root).status == 0
    relay.clear()
    assert client.receive().status == 0


def test_clear_frees_a_reply_that_the_server_has_yet_to_send(
    relay: Relay, client: Client, root: bytes
) -> None:
    relay.set(delay_ms=1e6)
    relay.server.pause()
    try:
        client.send(nfs_call("GETATTR", root))
        wait_until(lambda: relay.counts().calls_at_server, "the call")
        relay.clear()
    finally:
        relay.server.resume()
    assert client.receive().status == 0


def test_replies_can_be_overtaken(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(reorder_every=1, reorder_procs="FSSTAT", reorder_ms=1e6)
    first, second = nfs_call("FSSTAT", root), nfs_call("GETATTR", root)
    client.send(first, second)
    assert words(client.receive().xid) == second[:4]


def test_split_replies_join_up_again(relay: Relay, client: Client, root: bytes) -> None:
    handle = look_up_file(client, root)
    relay.set(split_every=1)
    assert all(read(client, handle, 4096) == CONTENT[:4096] for _ in range(100))
    assert {0, 1} <= set(client.fragment_sizes)


def test_every_nth_call_gets_jukebox(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(jukebox_every=2)
    assert [client.call("GETATTR", root).status for _ in range(4)] == [0, JUKEBOX, 0, JUKEBOX]


def test_failures_are_well_formed_for_every_procedure(relay: Relay, root: bytes) -> None:
    relay.set(status="NOTSUPP")
    name = opaque(b"name")
    arguments = {
        "MKNOD": name + words(7) + NO_ATTRIBUTES,
        "RENAME": name + opaque(root) + name,
        "LINK": opaque(root) + name,
    }
    with Capture(relay.port) as capture, Client(relay.port) as client:
        for procedure in PROCEDURES[1:]:
            reply = client.call(procedure, root, arguments.get(procedure, bytes(48)))
            assert reply.status == NOTSUPP
        relay.set(status="PROC_UNAVAIL")
        assert client.call("GETATTR", root).rpc_status == 3
    assert capture.malformed() == []


def test_wireshark_notices_a_truncated_call(relay: Relay, root: bytes) -> None:
    with Capture(relay.port) as capture, Client(relay.port) as client:
        client.call("READ", root)
    assert len(capture.malformed()) == 1


def test_transfers_are_limited_and_cut_short(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(fsinfo_bytes=4096, short_bytes=1001, strip_every=1)
    limits = client.call("FSINFO", root)
    assert (limits.attributes(), limits.word()) == (b"", 4096)
    handle = look_up_file(client, root)
    assert read(client, handle, 8192) == CONTENT[:1001]
    assert client.call("WRITE", handle, write_arguments(4096)).take(12) == words(0, 0, 1001)
    assert relay.counts().oversize_calls == 1


@pytest.mark.parametrize("udp", [False, True])
def test_a_create_repeated_after_a_lost_reply_finds_its_file(
    relay: Relay, root: bytes, udp: bool
) -> None:
    relay.set(lose_every=1)
    name = f"lost-{udp}"
    create = nfs_call("CREATE", root, opaque(name.encode()) + words(GUARDED) + NO_ATTRIBUTES)
    with Client(relay.port, udp=udp) as client:
        client.send(create)
        wait_until((relay.server.export / name).exists, "the file")
        client.send(create)
        assert client.receive().status == EXIST
    assert relay.counts().repeats == {"CREATE": 1}


def test_a_remove_repeated_after_a_reset_finds_no_file(
    relay: Relay, client: Client, root: bytes
) -> None:
    client.call("CREATE", root, opaque(b"doomed") + words(GUARDED) + NO_ATTRIBUTES)
    relay.set(disconnect_every=1)
    remove = nfs_call("REMOVE", root, opaque(b"doomed"))
    client.send(remove)
    with pytest.raises(ConnectionResetError):
        client.receive()
    with Client(relay.port) as again:
        again.send(remove)
        assert again.receive().status == NOENT


def test_a_swallowed_call_never_reaches_the_server(
    relay: Relay, client: Client, root: bytes
) -> None:
    relay.set(swallow_every=1, swallow_procs="MKDIR")
    client.send(nfs_call("MKDIR", root, opaque(b"never") + NO_ATTRIBUTES))
    assert client.call("LOOKUP", root, opaque(b"never")).status == NOENT


def test_padded_handles_go_stale_until_looked_up(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(pad_handles=True)
    handle = look_up_file(client, root)
    assert len(handle) == 64
    relay.expire_handles()
    assert client.call("GETATTR", handle).status == STALE
    assert client.call("GETATTR", look_up_file(client, root)).status == 0


def test_the_write_verifier_changes_on_command(relay: Relay, client: Client, root: bytes) -> None:
    handle = look_up_file(client, root)
    before = client.call("WRITE", handle, write_arguments(16)).rest[-8:]
    assert client.call("COMMIT", handle, words(0, 0, 0)).rest[-8:] == before
    relay.change_verifier()
    assert client.call("COMMIT", handle, words(0, 0, 0)).rest[-8:] != before


def test_strictness_refuses_what_go_nfs_refuses(relay: Relay, client: Client, root: bytes) -> None:
    relay.set(strict=True)
    fragmented = nfs_call("FSSTAT", root)
    client.socket.sendall(words(8) + fragmented[:8])
    client.socket.sendall(words(LAST_FRAGMENT | len(fragmented) - 8) + fragmented[8:])
    assert client.call("CREATE", root, opaque(b"x") + words(EXCLUSIVE, 1, 2)).status == NOTSUPP
    assert client.call("READDIRPLUS", root, words(0, 0, 0, 0, 256, 8192)).status == TOOSMALL
    assert client.call("READDIR", root, words(0, 2, 0, 0, 8192)).status == BAD_COOKIE
    listing = client.call("READDIR", root, words(0, 0, 0, 0, 8192))
    listing.attributes()
    assert client.call("READDIR", root, words(0, 2) + listing.take(8) + words(8192)).status == 0
    assert relay.counts().fragmented_calls == 1


@pytest.mark.parametrize("setting", ["strip_every", "pad_handles", "strict"])
def test_libnfs_understands_edited_listings(relay: Relay, setting: str) -> None:
    relay.set(**{setting: 1})
    with Capture(relay.port) as capture:
        listing = subprocess.check_output(["nfs-ls", relay.url()], text=True, timeout=20)
    assert "file" in listing.split()
    assert capture.malformed() == []


def test_clients_lose_their_connections_when_the_server_restarts(
    relay: Relay, client: Client, root: bytes
) -> None:
    handle = look_up_file(client, root)
    relay.server.restart()
    with pytest.raises(ConnectionResetError):
        client.receive()
    with Client(relay.port) as again:
        assert read(again, handle, 100) == CONTENT[:100]


def test_a_wrong_setting_changes_nothing(relay: Relay, client: Client, root: bytes) -> None:
    with pytest.raises(ValueError, match="no such procedure"):
        relay.set(jukebox_every=1, procs="REED")
    assert client.call("GETATTR", root).status == 0
