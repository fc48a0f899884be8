/* What a trial's fields mean, for the tables and the plots alike. */
"use strict";

/** @type {LimitName[]} */
const LIMIT_NAMES = ["mean", "p95", "p99"];

const SATURATION_CAUSES = {
    mean: "mean latency",
    p95: "p95 latency",
    p99: "p99 latency",
    completion: "too few completed",
    errors: "too many failed",
};

/**
 * @param {Latency | null} latency
 * @param {Statistic} statistic
 */
function latencyMs(latency, statistic) {
    return latency ? latency[statistic] : null;
}

/**
 * The timeouts that the target had a chance to answer.
 * @param {Tally | Second} counts
 */
function sentTimeouts({ timeouts, unsent }) {
    return isKnown(timeouts) ? timeouts - (unsent || 0) : null;
}

/**
 * The trials that say something about the server.
 * @param {Job} job
 */
function validTrials(job) {
    return job.trials.filter(trial => trial.valid);
}

/**
 * A closed loop offers no rate, so its load is the rate that it achieved.
 * @param {Trial} trial
 */
function trialLoad(trial) {
    return isKnown(trial.offered_rate) ? trial.offered_rate : trial.achieved_rate;
}

/** @param {Trial} trial */
function describeLoad(trial) {
    return isKnown(trial.offered_rate)
        ? `${formatRate(trial.offered_rate)} ops/s` : `depth ${formatCount(trial.depth)}`;
}

/** @param {Trial} trial */
function verdict(trial) {
    return !trial.valid ? "invalid" : trial.saturated ? "saturated" : "not saturated";
}

/** @param {Trial} trial */
function verdictReason(trial) {
    if (!trial.valid) {
        return trial.invalid_reason;
    }
    return trial.saturated_by && (SATURATION_CAUSES[trial.saturated_by] || trial.saturated_by);
}

/**
 * The highest load that the server carried for a full-length trial.
 * @param {Job} job
 * @returns {Trial | null}
 */
function highestUnsaturatedTrial(job) {
    const carried = validTrials(job).filter(trial => trial.full_length && !trial.saturated);
    return carried.sort((a, b) => (trialLoad(b) || 0) - (trialLoad(a) || 0))[0] || null;
}

/**
 * A command makes its own load, so the workload of its job means nothing.
 * @param {Job} job
 */
function ranCommand(job) {
    return job.points.some(point => point.url.startsWith("command://"));
}

/**
 * False for a command that prints no rate, whose trials then have no verdict.
 * @param {Job} job
 */
function hasLoadFigures(job) {
    return !ranCommand(job) || job.trials.some(trial => isKnown(trial.achieved_rate));
}
