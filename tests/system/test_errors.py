"""A target that cannot be rated gives one message, soon, with the cause and what to try."""

import ctypes
import socket
import subprocess
import time

import pytest
from lab import Ganesha, free_port
from program import only_message

QUICK = ("--rate", 50, "--duration", "0.2s", "--fileset", "1MiB", "--max-mean", "2s", "--quiet")
# Well above nfspeak's own timeouts, and well below those of libtirpc and TCP.
PATIENCE_S = 25
PR_CAPBSET_DROP, CAP_NET_BIND_SERVICE = 24, 10
CLONE_NEWNET = 0x40000000
LIBC = ctypes.CDLL(None)


def failure(nfspeak, target, *flags, **options):
    start_s = time.monotonic()
    result = nfspeak.run("load", target, *QUICK, *flags, **options)
    assert time.monotonic() - start_s < PATIENCE_S
    assert (result.status, result.out) == (1, ""), result.err
    return only_message(result)


def assert_says(message, *parts):
    assert [part for part in parts if part not in message] == [], message


def assert_works(nfspeak, target):
    assert nfspeak.undisturbed("load", target, *QUICK, "--json").json["result"]["errors"] == 0


def give_up_reserved_ports():
    assert LIBC.prctl(PR_CAPBSET_DROP, CAP_NET_BIND_SERVICE, 0, 0, 0) == 0


def on_a_bare_host(*ip_commands):
    """For preexec_fn: a network of the child's own, with nothing in it but loopback."""
    def enter():
        assert LIBC.unshare(CLONE_NEWNET) == 0
        script = "\n".join(["link set lo up", *ip_commands])
        subprocess.run(["ip", "-batch", "-"], input=script, text=True, check=True)

    return enter


def test_a_closed_port_is_named(nfspeak):
    port = free_port()
    message = failure(nfspeak, f"nfs://127.0.0.1/export?nfsport={port}&mountport={port}")
    assert_says(message, "127.0.0.1", str(port), "Connection refused", "server is up")


def test_a_closed_nfs_port_is_told_from_a_closed_mount_port(nfspeak, server):
    port = free_port()
    message = failure(nfspeak, server.url(nfsport=port))
    assert_says(message, "NFS", f"port {port}", "Connection refused", "nfsport")


def test_a_listener_that_never_answers_is_given_up_on(nfspeak):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        message = failure(nfspeak, f"nfs://127.0.0.1/export?nfsport={port}&mountport={port}")
    assert_says(message, "127.0.0.1", f"port {port}", "no answer", "server is up")


def test_an_address_with_no_route_is_named(nfspeak):
    message = failure(nfspeak, "nfs://192.0.2.1/export", preexec_fn=on_a_bare_host())
    assert_says(message, "192.0.2.1", "unreachable", "check the address")


def test_a_host_that_drops_every_packet_is_given_up_on(nfspeak):
    # Loopback discards what is routed to it for an address that is not its own.
    swallowed = on_a_bare_host("route add 192.0.2.0/24 dev lo")
    message = failure(nfspeak, "nfs://192.0.2.1/export", preexec_fn=swallowed)
    assert_says(message, "192.0.2.1", "no answer", "check the address")


def test_with_no_portmapper_explicit_ports_are_suggested(nfspeak):
    message = failure(nfspeak, "nfs://127.0.0.1/export", preexec_fn=on_a_bare_host())
    assert_says(message, "rpcbind", "Connection refused", "nfsport=", "mountport=")


def test_swapped_ports_are_named(nfspeak, server):
    message = failure(nfspeak, server.url(nfsport=server.mount_port, mountport=server.nfs_port))
    assert_says(message, "not MOUNT", "mountport")


def test_a_wrong_export_lists_the_right_ones(nfspeak, server):
    message = failure(nfspeak, server.url().replace(str(server.export), "/exprt"))
    assert_says(message, "/exprt", "no such export", f"offers {server.export}")


def test_a_refused_mount_points_to_the_list_of_clients(nfspeak):
    with Ganesha(clients="192.0.2.1") as server:
        message = failure(nfspeak, server.url())
    assert_says(message, str(server.export), "refused the mount", "admits this host")


def test_a_squashed_root_is_named_and_the_remedy_works(nfspeak):
    with Ganesha(root_squash=True) as server:
        subprocess.run(["chown", "1000:1000", server.export], check=True)
        assert_says(failure(nfspeak, server.url()), "squashes root", "uid=1000&gid=1000")
        assert_works(nfspeak, server.url(uid=1000, gid=1000))


def test_a_read_only_export_is_named(nfspeak):
    with Ganesha(read_only=True) as server:
        assert_says(failure(nfspeak, server.url()), "read-only", "must write")


def test_too_little_space_is_found_before_any_is_used(nfspeak):
    with Ganesha(size="8m") as server:
        message = failure(nfspeak, server.url(), "--fileset", "64MiB")
        assert list(server.export.iterdir()) == []
    assert_says(message, "too little space", "MiB free", "smaller --fileset")


def test_a_secure_export_needs_the_right_to_a_reserved_port(nfspeak):
    with Ganesha(privileged_only=True) as server:
        message = failure(nfspeak, server.url(), preexec_fn=give_up_reserved_ports)
        assert_says(message, "reserved port", "CAP_NET_BIND_SERVICE", "insecure")
        assert_works(nfspeak, server.url())


@pytest.mark.parametrize("agents", [1, 3])
def test_a_failure_is_said_once_and_kept_in_history(nfspeak, agents):
    port = free_port()
    target = f"nfs://127.0.0.1/export?nfsport={port}&mountport={port}"
    result = nfspeak.run("peak", target, "--agents", agents, "--quiet", "--json")
    assert (result.status, result.json["state"], result.json["trials"]) == (1, "failed", [])
    assert only_message(result) == f"nfspeak: {result.json['error']}"
    assert nfspeak.json("show", "last") == result.json
