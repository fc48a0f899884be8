#include "agent/load/clean.h"

#include "agent/load/job_folder.h"
#include "agent/load/sweep.h"
#include "common/text.h"

enum {
    FOLDERS_MAX = 10000
};

/* Setting the marker's access time shows the server's clock, so ours need not agree with it. */
static bool lease_has_ended(clerk *self, const marker *content, const answer *file) {
    answer now = {0};
    request call = {.op = OP_SETATTR, .object = &file->object, .setting = SET_ACCESSED};
    if (clerk_call(self, &call) != OUTCOME_OK) {
        return false;
    }
    call = (request){.op = OP_GETATTR, .object = &file->object, .answer = &now};
    return clerk_call(self, &call) == OUTCOME_OK && now.accessed_s > now.modified_s &&
           (uint64_t)(now.accessed_s - now.modified_s) > content->lease_s;
}

/* Returns NULL if the folder is to go. */
static const char *reason_to_leave(clerk *self, const mount *target, const Msg__Clean *order,
                                   job_folder *folder) {
    answer file;
    error ignored;
    if (!job_folder_find(folder, self, target, &ignored) ||
        !marker_read(self, &folder->handle, &folder->marker, &file)) {
        return "it has no marker to show that nfspeak made it";
    }
    if (folder->marker.kept) {
        return order->kept_too ? NULL : "it was kept with --keep; `clean --kept` removes it";
    }
    switch (process_check(folder->marker.process.text)) {
    case PROCESS_DEAD:
        return NULL;
    case PROCESS_ALIVE:
        return "its job is running";
    default:
        return lease_has_ended(self, &folder->marker, &file)
                   ? NULL
                   : "its job may be running on another host; try again two minutes after its "
                     "trial would have ended";
    }
}

static Msg__Cleaned__Folder *clean_folder(clerk *self, const mount *target, const Msg__Clean *order,
                                          entry_name name, arena *owner) {
    job_folder folder = {.name = name};
    error err;
    const char *reason = reason_to_leave(self, target, order, &folder);
    if (!reason && !order->dry_run && !job_folder_remove(&folder, self, target, &err)) {
        reason = err.message;
    }
    Msg__Cleaned__Folder *result = arena_new(owner, 1, sizeof *result);
    msg__cleaned__folder__init(result);
    result->name = arena_keep(owner, text_copy(name.text));
    result->removed = !reason;
    result->failed = reason == err.message;
    result->reason = arena_keep(owner, text_copy(reason               ? reason
                                                 : folder.marker.kept ? "it was kept with --keep"
                                                                      : "its job was killed"));
    return result;
}

bool clean_target(clerk *self, const mount *target, const Msg__Clean *order, Msg__Cleaned *report,
                  arena *owner, error *err) {
    listing found;
    bool ok = sweep_list(self, &target->root, job_folder_is_name, NULL, &found, err);
    report->n_folders = ok ? MIN(found.count, FOLDERS_MAX) : 0;
    report->folders = arena_new(owner, report->n_folders, sizeof(void *));
    for (size_t i = 0; i < report->n_folders; i++) {
        report->folders[i] = clean_folder(self, target, order, found.names[i], owner);
    }
    free(found.names);
    return ok;
}
