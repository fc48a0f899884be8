/* Takes a member's job into a standing coordinator's queue, if its pool can run it. */
#pragma once

#include "coordinator/testbed/answer.h"
#include "coordinator/testbed/testbed.h"

/* Answers with the job as it is stored. A ticket that was sent before gives the same job. */
answer submission_answer(testbed *bench, const member *sender, const Msg__Request *request);
