/* The table of every trial, invalid ones included. */
"use strict";

/* The trials of one search are worth reading through. Those of many points are for look-up. */
const FIRST_TRIALS = { onePoint: 200, manyPoints: 10 };

/**
 * @param {Statistic} statistic
 * @param {string} heading
 * @returns {Column<Tally>}
 */
function latencyColumn(statistic, heading = statistic) {
    const cell = (/** @type {Tally} */ row) => formatMeasure(latencyMs(row.latency_ms, statistic));
    return { heading, unit: "ms", cell };
}

/**
 * Unsent requests and retransmits get a column only where there are some, as few runs have any.
 * @param {Tally[]} rows
 * @returns {Column<Tally>[]}
 */
function failureColumns(rows) {
    /** @type {Column<Tally>[]} */
    const columns = [
        { heading: "Errors", cell: row => formatCount(row.errors) },
        { heading: "Timeouts", cell: row => formatCount(sentTimeouts(row)) },
    ];
    if (rows.some(row => row.unsent)) {
        columns.push({ heading: "Unsent", cell: row => formatCount(row.unsent || 0) });
    }
    if (rows.some(row => row.retransmits)) {
        columns.push({ heading: "Retransmits", cell: row => formatCount(row.retransmits) });
    }
    return columns;
}

/** @param {Trial} trial */
function verdictCell(trial) {
    const reason = verdictReason(trial);
    return element("span", "", element("span", "verdict", verdict(trial)),
        reason && " ", reason && element("span", "reason", `(${reason})`));
}

/** @param {Trial} trial */
function offeredCell(trial) {
    return isKnown(trial.offered_rate) ? formatRate(trial.offered_rate) : describeLoad(trial);
}

/** @param {Trial} trial */
function lengthCell(trial) {
    return element("span", "", trial.full_length ? null : element("span", "reason", "short "),
        significant(trial.duration_s, (trial.duration_s || 0) < 100 ? 3 : 5));
}

/**
 * What was asked of the server, unless a factor's column already says so.
 * @param {Job} job
 * @returns {Column<Trial>[]}
 */
function demandColumns({ trials, points }) {
    if (trials.some(trial => isKnown(trial.offered_rate))) {
        return [{ heading: "Offered", unit: "ops/s", cell: offeredCell }];
    }
    return variedFactorNames(points).includes("depth") ? []
        : [{ heading: "Depth", cell: trial => formatCount(trial.depth) }];
}

/**
 * @param {Job} job
 * @returns {Column<Trial>[]}
 */
function loadColumns(job) {
    return [
        ...demandColumns(job),
        { heading: "Verdict", prose: true, cell: verdictCell },
        { heading: "Duration", unit: "s", cell: lengthCell },
        { heading: "Achieved", unit: "ops/s", cell: trial => formatRate(trial.achieved_rate) },
        { heading: "Data", unit: "MiB/s", cell: trial => formatMeasure(trial.mib_per_s) },
        latencyColumn("mean", "Mean"),
        latencyColumn("p95"),
        latencyColumn("p99"),
        { heading: "Requests", cell: trial => formatCount(trial.requests) },
        ...failureColumns(job.trials),
    ];
}

/**
 * The number at a dotted path. A key may hold dots itself, so the longest that fits is taken.
 * @param {any} value
 * @param {string} path
 * @returns {Figure}
 */
function figureAt(value, path) {
    if (!path) {
        return isKnown(value) ? value : null;
    }
    const key = Object.keys(value || {}).filter(name => `${path}.`.startsWith(`${name}.`))
        .sort((a, b) => b.length - a.length)[0];
    return key ? figureAt(value[key], path.slice(key.length + 1)) : null;
}

/**
 * @param {string} response a path into each trial's output
 * @returns {Column<Trial>[]}
 */
function commandColumns(response) {
    /** @type {Column<Trial>} */
    const figure =
        { heading: response, cell: trial => formatResponse(figureAt(trial.output, response)) };
    return [
        { heading: "Outcome", prose: true, cell: each => each.valid ? "ran" : verdictCell(each) },
        { heading: "Duration", unit: "s", cell: trial => significant(trial.bench_seconds, 3) },
        ...response ? [figure] : [],
    ];
}

/**
 * @param {Job} job
 * @returns {Column<Trial>[]}
 */
function trialColumns(job) {
    /** @type {Column<Trial>} */
    const point = { heading: "Point", cell: trial => String(trial.point) };
    const levels = new Map(job.points.map(each => [each.point, each.factors]));
    return [
        { heading: "Trial", cell: trial => String(trial.trial) },
        ...job.points.length > 1 ? [point] : [],
        ...levelColumns(variedFactorNames(job.points),
            (/** @type {Trial} */ trial) => levels.get(trial.point) || {}),
        ...hasLoadFigures(job) ? loadColumns(job) : commandColumns(job.settings.response),
    ];
}

/** @param {Job} job */
function trialExplanations(job) {
    if (!hasLoadFigures(job)) {
        return [explanation("Each trial is one run of the target’s command.")];
    }
    return [
        explanation("Latency runs from a request’s scheduled time to its reply, so waiting " +
            "behind a slow target counts. A trial is saturated when it exceeds a latency limit, " +
            "completes less than 95% of its requests, or more than 1% of them fail."),
        job.trials.some(trial => trial.unsent) ? explanation("A timeout was sent and never " +
            "answered. An unsent request was still in the agents’ backlog at the end, so the " +
            "target never saw it. Both count as failed, and enter the latencies at their age.")
            : null,
        job.trials.every(trial => trial.valid) ? null : explanation("An invalid trial is the " +
            "generator’s fault. It says nothing about the target, and is in no plot."),
    ];
}

/** @param {Job} job */
function trialsSection(job) {
    if (job.trials.length === 0) {
        return section("Trials", explanation(
            job.finished ? "No trial finished." : "No trial has finished yet."));
    }
    const rowClass = (/** @type {Trial} */ trial) =>
        !trial.valid ? "invalid" : trial.saturated ? "saturated" : "";
    const first = variedFactorNames(job.points).length
        ? FIRST_TRIALS.manyPoints : FIRST_TRIALS.onePoint;
    return section("Trials", ...trialExplanations(job),
        longTable(trialColumns(job), job.trials, { first, noun: "trial", rowClass }));
}
