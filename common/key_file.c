#include "common/key_file.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

#include "common/text.h"
#include "common/text_file.h"

#define PUBLIC_FIELD "public-key"
#define SECRET_FIELD "secret-key"

enum {
    FILE_MAX_BYTES = 64 << 10
};

typedef struct {
    /* Lines of the form: field = "KEY". */
    size_t count, last_line;
    bool is_sound;
    curve_key key;
} finding;

static finding find_key(const char *text, const char *field) {
    finding found = {0};
    for (size_t line = 1; *text; line++) {
        text += strspn(text, " \t");
        if (strncasecmp(text, field, strlen(field)) == 0) {
            uint8_t decoded[KEY_BYTES];
            char quote = 0;
            found.count++;
            found.last_line = line;
            found.is_sound =
                sscanf(text + strlen(field), " = \"%40[^\"]%c", found.key.text, &quote) == 2 &&
                quote == '"' && strlen(found.key.text) == KEY_CHARACTERS &&
                zmq_z85_decode(decoded, found.key.text);
        }
        text = strchrnul(text, '\n');
        text += *text == '\n';
    }
    return found;
}

static bool read_keys(const char *path, finding *public, finding *secret, error *err) {
    char *text = text_file_read(path, FILE_MAX_BYTES, err);
    if (!text) {
        return FAIL_IN(err, "cannot read the key");
    }
    *public = find_key(text, PUBLIC_FIELD);
    *secret = find_key(text, SECRET_FIELD);
    free(text);
    return true;
}

static bool check_one(const finding *found, const char *path, const char *kind, error *err) {
    if (found->count == 1 && found->is_sound) {
        return true;
    }
    error_set(err, "%.300s is not one %s key as `nfspeak keygen` writes it", path, kind);
    if (found->count > 0) {
        text_append(err->message, sizeof err->message, ": line %zu has %s", found->last_line,
                    found->count > 1 ? "a second" : "a damaged one");
    }
    return false;
}

bool key_file_read_public(const char *path, curve_key *key, error *err) {
    finding public, secret;
    if (!read_keys(path, &public, &secret, err)) {
        return false;
    }
    if (secret.count > 0) {
        return FAIL(err, "%.300s holds a secret key; use the " PUBLIC_KEY_SUFFIX " file", path);
    }
    *key = public.key;
    return check_one(&public, path, "public", err);
}

bool key_file_read_secret(const char *path, key_pair *keys, error *err) {
    finding public, secret;
    if (!read_keys(path, &public, &secret, err)) {
        return false;
    }
    if (secret.count == 0 && public.count > 0) {
        return FAIL(err, "%.300s holds only a public key; use the " SECRET_KEY_SUFFIX " file",
                    path);
    }
    keys->secret_key = secret.key;
    secret.is_sound =
        secret.is_sound && zmq_curve_public(keys->public_key.text, secret.key.text) == 0;
    return check_one(&secret, path, "secret", err);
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
