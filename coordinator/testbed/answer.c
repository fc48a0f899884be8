#include "coordinator/testbed/answer.h"

#include "common/text.h"

answer answer_with(json_t *value, const error *err) {
    return value ? (answer){.value = value} : (answer){ANSWER_FAILED, NULL, *err};
}

answer answer_refuse(Msg__Reply__Outcome outcome, const char *format, ...) {
    answer refusal = {.outcome = outcome};
    TEXT_FORMAT_PLAIN(refusal.why.message, format);
    return refusal;
}

answer answer_no_job(json_int_t number, const char *where) {
    char which[24] = "yet";
    if (number) {
        snprintf(which, sizeof which, "%lld", number);
    }
    return answer_refuse(ANSWER_BAD_INPUT,
                         "there is no job %s in %.300s; `nfspeak history` lists the jobs", which,
                         where);
}

answer answer_of_reply(const Msg__Reply *reply) {
    if (reply->outcome != MSG__REPLY__OUTCOME__DONE) {
        return answer_refuse(reply->outcome == ANSWER_BAD_INPUT ? reply->outcome : ANSWER_FAILED,
                             "%s", reply->text);
    }
    return answer_with(json_loads(reply->text, 0, NULL),
                       &(error){"the coordinator's reply is malformed"});
}
