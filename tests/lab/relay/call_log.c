#include "call_log.h"

#include <inttypes.h>

void print_json_string(FILE *out, span text) {
    fputc('"', out);
    for (size_t i = 0; i < text.size; i++) {
        uint8_t byte = text.data[i];
        if (byte < ' ' || byte > '~' || byte == '"' || byte == '\\') {
            fprintf(out, "\\u%04x", byte);
        } else {
            fputc(byte, out);
        }
    }
    fputc('"', out);
}

static void print_hex(FILE *out, span bytes) {
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < bytes.size; i++) {
        fputc(digits[bytes.data[i] >> 4], out);
        fputc(digits[bytes.data[i] & 15], out);
    }
}

void call_log_write(FILE *log, const call *request, uint32_t client_id, bool is_repeat,
                    int64_t arrival_ns) {
    fprintf(log,
            "{\"time_s\": %.6f, \"proc\": \"%s\", \"xid\": %" PRIu32 ", \"connection\": %" PRIu32
            ", \"repeat\": %s, \"handle\": \"",
            (double)arrival_ns / 1e9, procedures[request->proc].name, request->xid, client_id,
            is_repeat ? "true" : "false");
    print_hex(log, request->handle);
    fputs("\", \"name\": ", log);
    print_json_string(log, request->name);
    fprintf(log,
            ", \"offset\": %" PRIu64 ", \"count_bytes\": %" PRIu32 ", \"stable\": %" PRIu32 "}\n",
            request->offset, request->count_bytes, request->proc == PROC_WRITE ? request->how : 0);
}
