/* One trial's figures by operation. */
"use strict";

/** @typedef {Operation & {name: string}} NamedOperation */

/**
 * @param {NamedOperation[]} operations
 * @returns {Column<NamedOperation>[]}
 */
function operationColumns(operations) {
    const total = operations.reduce((sum, row) => sum + (row.requests || 0), 0);
    const share = (/** @type {Operation} */ row) => {
        const percent = 100 * (row.requests || 0) / total;
        return percent < 0.1 ? "<0.1" : percent.toFixed(1);
    };
    const wireMean = (/** @type {Operation} */ row) =>
        formatMeasure(latencyMs(row.wire_latency_ms, "mean"));
    return [
        { heading: "Operation", prose: true, cell: row => row.name },
        { heading: "Requests", cell: row => formatCount(row.requests) },
        { heading: "Share", unit: "%", cell: share },
        latencyColumn("mean", "Mean"),
        latencyColumn("p50"),
        latencyColumn("p95"),
        latencyColumn("p99"),
        latencyColumn("max", "Max"),
        { heading: "Wire mean", unit: "ms", cell: wireMean },
        ...failureColumns(operations),
    ];
}

/** @param {NamedOperation[]} operations */
function errorList(operations) {
    const errors = operations.flatMap(row => Object.entries(row.errors_by_status || {})
        .map(([status, count]) => `${row.name}: ${formatCount(count)} × ${status}`));
    if (errors.length === 0) {
        return null;
    }
    return element("div", "", element("h3", "", "Errors by status"),
        element("ul", "", ...errors.map(error => element("li", "", error))));
}

/**
 * @param {Job} job
 * @param {Trial | null} trial
 */
function operationsSection(job, trial) {
    const operations = Object.entries(trial && trial.ops || {})
        .map(([name, operation]) => ({ ...operation, name }))
        .filter(row => row.requests)
        .sort((a, b) => (b.requests || 0) - (a.requests || 0));
    // A simulated server has no operations, and counts every request as "null".
    const simulated = job.points.some(point => point.url.startsWith("sim://"));
    if (!trial || operations.length === 0 || simulated) {
        return null;
    }
    const choice = job.trials.length > 1
        ? ": the highest load at which a full-length trial did not saturate" : "";
    return section("By operation",
        explanation(`Trial ${trial.trial}, at ${describeLoad(trial)}${choice}. ` +
            "Wire latency runs from the send, not from the scheduled time."),
        table(operationColumns(operations), operations),
        errorList(operations));
}
