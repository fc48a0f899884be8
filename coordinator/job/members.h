/* Who may connect to a coordinator: a folder with admins/, users/ and agents/ of NAME.pub files. */
#pragma once

#include "common/key_file.h"
#include "common/link.h"
#include "common/memory.h"

typedef enum {
    ROLE_ADMIN,
    ROLE_USER,
    ROLE_AGENT,
    /* Whoever can open an ipc:// endpoint. It is an admin, and may be an agent. */
    ROLE_OWNER
} role;

typedef struct {
    curve_key key;
    char name[LINK_NAME_MAX + 1];
    role part;
} member;

/* Sorted by key. */
typedef struct {
    member *items;
    size_t count;
} member_list;

/* The list belongs to `owner`. A file that is not a sound key, or a key in two files, is an error.
 */
bool members_read(const char *folder, member_list *list, arena *owner, error *err);

/* Each returns NULL if there is none. */
const member *members_find(const member_list *list, const char *key);
const member *members_find_agent(const member_list *list, const char *name);
