/* The parts of the manual pages and the completion that come from the programs' own tables. Each
 * is printed on standard output. */
#pragma once

void roff_commands(void);
void roff_options(void);
void roff_job_keys(void);
void roff_workloads(void);
void roff_agent_flags(void);
void roff_agent_example(void);

/* The rows of the table that completion.bash.in describes. */
void completion_rows(void);
