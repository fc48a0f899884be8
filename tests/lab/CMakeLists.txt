# The relay is a witness of what the agent sends, so it uses none of the product's code.
add_executable(relay
    relay/bytes.c
    relay/call.c
    relay/call_log.c
    relay/clients.c
    relay/control.c
    relay/faults.c
    relay/handles.c
    relay/held.c
    relay/key_map.c
    relay/main.c
    relay/nfs.c
    relay/relay.c
    relay/repeats.c
    relay/reply.c
    relay/schedule.c
    relay/settings.c
    relay/stream.c
    relay/tally.c
    relay/upstream.c)
target_compile_definitions(relay PRIVATE _GNU_SOURCE)
target_link_libraries(relay PRIVATE m)
