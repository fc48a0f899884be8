#include "common/key_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

#include "common/text.h"

#define PUBLIC_FIELD "public-key"
#define SECRET_FIELD "secret-key"

enum {
    FILE_MAX_BYTES = 8192
};

static bool read_text(const char *path, char text[FILE_MAX_BYTES], error *err) {
    FILE *file = fopen(path, "rbe");
    size_t size_bytes = file ? fread(text, 1, FILE_MAX_BYTES - 1, file) : 0;
    text[size_bytes] = '\0';
    bool ok = (file && !ferror(file)) ||
              FAIL(err, "cannot read the key %.300s: %s", path, strerror(errno));
    if (file) {
        fclose(file);
    }
    return ok;
}

/* Finds a line of the form: field = "KEY". Returns how many there are that hold a sound key. */
static size_t find_key(const char *text, const char *field, curve_key *key) {
    size_t count = 0;
    for (const char *line = text; *line; line += strcspn(line, "\r\n")) {
        line += strspn(line, " \t\r\n");
        uint8_t decoded[KEY_BYTES];
        curve_key found;
        char quote = 0;
        if (text_starts_with(line, field) &&
            sscanf(line + strlen(field), " = \"%40[^\"]%c", found.text, &quote) == 2 &&
            quote == '"' && strlen(found.text) == KEY_CHARACTERS &&
            zmq_z85_decode(decoded, found.text)) {
            *key = found;
            count++;
        }
    }
    return count;
}

bool key_file_read_public(const char *path, curve_key *key, error *err) {
    char text[FILE_MAX_BYTES];
    if (!read_text(path, text, err)) {
        return false;
    }
    if (strstr(text, SECRET_FIELD)) {
        return FAIL(err, "%.300s holds a secret key; use the " PUBLIC_KEY_SUFFIX " file", path);
    }
    return find_key(text, PUBLIC_FIELD, key) == 1 ||
           FAIL(err, "%.300s is not one public key as `nfspeak keygen` writes it", path);
}

bool key_file_read_secret(const char *path, key_pair *keys, error *err) {
    char text[FILE_MAX_BYTES];
    if (!read_text(path, text, err)) {
        return false;
    }
    if (find_key(text, SECRET_FIELD, &keys->secret_key) == 1 &&
        zmq_curve_public(keys->public_key.text, keys->secret_key.text) == 0) {
        return true;
    }
    return !strstr(text, SECRET_FIELD) && find_key(text, PUBLIC_FIELD, &keys->public_key)
               ? FAIL(err, "%.300s holds only a public key; use the " SECRET_KEY_SUFFIX " file",
                      path)
               : FAIL(err, "%.300s is not one secret key as `nfspeak keygen` writes it", path);
}

static bool write_new(const char *path, const key_pair *keys, bool with_secret, error *err) {
    int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, with_secret ? 0600 : 0644);
    if (fd < 0) {
        return errno == EEXIST ? FAIL(err, "%.300s exists, and a key is never overwritten", path)
                               : FAIL(err, "cannot write %.300s: %s", path, strerror(errno));
    }
    bool ok = dprintf(fd, "# nfspeak: %s\ncurve\n    " PUBLIC_FIELD " = \"%s\"\n",
                      with_secret ? "a SECRET key. Give it to no one." : "a public key",
                      keys->public_key.text) > 0 &&
              (!with_secret ||
               dprintf(fd, "    " SECRET_FIELD " = \"%s\"\n", keys->secret_key.text) > 0) &&
              fsync(fd) == 0;
    if (!ok) {
        error_set(err, "cannot write %.300s: %s", path, strerror(errno));
        unlink(path);
    }
    close(fd);
    return ok;
}

bool key_file_generate(const char *secret_path, const char *public_path, curve_key *made,
                       error *err) {
    key_pair keys;
    if (zmq_curve_keypair(keys.public_key.text, keys.secret_key.text) != 0) {
        return FAIL(err, "this ZeroMQ was built without CURVE");
    }
    if (!write_new(secret_path, &keys, true, err)) {
        return false;
    }
    if (!write_new(public_path, &keys, false, err)) {
        unlink(secret_path);
        return false;
    }
    *made = keys.public_key;
    return true;
}
