/* The top of the page: which job this is, its answer, and every caveat to the answer. */
"use strict";

/** @type {Record<string, string | undefined>} */
const STATE_WARNINGS = {
    queued: "This job has not started.",
    running: "This job was still running when the report was written, so its figures may change.",
    cancelled: "This job was cancelled. The report covers only the trials that had finished.",
    failed: "This job failed.",
};

/**
 * A pool gives each point its target's revision. Otherwise the job's own stands.
 * @param {Job} job
 */
function revisionsOf({ points, settings }) {
    const given = points.map(point => point.revision).filter(Boolean);
    return given.length ? [...new Set(given)] : [settings.revision].filter(Boolean);
}

/**
 * @param {Analysis} job
 * @param {StudyView} view
 */
function pageHeader(job, view) {
    const revisions = isJob(job) ? revisionsOf(job) : [];
    const revision = `revision${revisions.length > 1 ? "s" : ""} ${revisions.join(", ")}`;
    return element("header", "",
        element("p", "kicker", isJob(job) ? `nfspeak ${job.study} · job ${job.job} · ${job.state}`
            : `nfspeak analyze ${job.study} · version ${job.version}`),
        element("h1", "", isJob(job) && job.name || view.title),
        element("p", "target", job.target, revisions.length ? ` · ${revision}` : null));
}

/** @param {Job} job */
function stateWarning(job) {
    const warning = STATE_WARNINGS[job.state];
    if (!warning && !job.error) {
        return null;
    }
    return element("p", job.error ? "notice error" : "notice",
        element("strong", "", warning || "Error."), job.error && ` ${job.error}`);
}

/**
 * The text of a setting, unless one of the `keys` that decide it is a factor.
 * @param {Job} job
 * @param {RegExp} keys
 * @param {string | null} text
 */
function unlessVaried(job, keys, text) {
    return variedFactorNames(job.points).some(name => keys.test(name)) ? "varies by point" : text;
}

/**
 * @param {Job} job
 * @returns {[string, Content][]}
 */
function workloadFacts(job) {
    const { settings, fileset } = job;
    const mix = (settings["workload.mix"] || "").replace(/:/g, "\u00a0").replace(/,/g, ", ");
    return [
        ["Workload", unlessVaried(job, /^workload\.base$/, settings["workload.name"])],
        ["Mix", unlessVaried(job, /^workload\.(base|mix|read_fraction)/, mix)],
        ["File set", unlessVaried(job, /^fileset$/, fileset && formatSize(fileset.size_bytes))],
    ];
}

/**
 * A peak or a verdict holds for one workload and one set of limits, so they go with the answer.
 * @param {Job} job
 */
function conditions(job) {
    const limits = LIMIT_NAMES.filter(name => isKnown(job.limits_ms[name]))
        .map(name => `${name} ${significant(job.limits_ms[name], 6)} ms`);
    return factList([
        ...ranCommand(job) ? [] : workloadFacts(job),
        ["Latency limits", hasLoadFigures(job)
            ? unlessVaried(job, /^limits\./, limits.join(", ") || "none") : null],
        ["Testbed time", formatDuration(job.bench_seconds)],
        ["Created", formatTime(job.created)],
    ]);
}

/**
 * @param {Analysis} job
 * @param {StudyView} view
 */
function answerSection(job, view) {
    return element("section", "answer",
        isJob(job) ? stateWarning(job) : null,
        view.headline,
        job.summary && element("p", "summary", job.summary),
        ...job.notes.map(note => element("p", "notice", note)),
        isJob(job) ? conditions(job) : null);
}
