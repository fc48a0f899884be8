/*
 * CURVE keys on disk, in the format of CZMQ's certificates. We read them ourselves, since CZMQ
 * aborts on a malformed key, and takes a public file for a secret one without a word.
 */
#pragma once

#include "common/error.h"

#define SECRET_KEY_SUFFIX ".key"
#define PUBLIC_KEY_SUFFIX ".pub"

enum {
    KEY_BYTES = 32,
    KEY_CHARACTERS = 40
};

/* In Z85. */
typedef struct {
    char text[KEY_CHARACTERS + 1];
} curve_key;

typedef struct {
    curve_key public_key, secret_key;
} key_pair;

/* Each refuses a file of the other kind. */
bool key_file_read_public(const char *path, curve_key *key, error *err);
bool key_file_read_secret(const char *path, key_pair *keys, error *err);

/* Makes a new pair in two new files, the secret one with mode 0600. If it fails, it has made
 * neither, and has changed nothing that was there. */
bool key_file_generate(const char *secret_path, const char *public_path, curve_key *made,
                       error *err);
