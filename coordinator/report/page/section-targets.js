/* The targets that a job ran on, as they were at the time, and their hooks that failed. */
"use strict";

const FIRST_HOOKS = 3;

/**
 * The points of each target. One whose address or revision changed during the job comes twice.
 * @param {JobPoint[]} points
 */
function pointsByTarget(points) {
    return [...groupBy(points, point => JSON.stringify([point.target, point.url, point.revision]))
        .values()];
}

/**
 * @param {JobPoint[]} points of one target
 * @param {string[]} varied the factors that the table of points shows instead
 */
function targetFacts(points, varied) {
    const { target, url, revision, factors } = points[0];
    const fixed = Object.entries(factors).filter(([name]) => !varied.includes(name));
    return element("div", "target-facts",
        target === url ? null : element("h3", "", target),
        factList([
            ["Address", element("span", "target", url)],
            ["Revision", revision],
            [varied.length ? "Fixed factors" : "Factors",
                fixed.map(([name, level]) => `${name} = ${level}`).join(", ")],
            ["Points", varied.length ? formatCount(points.length) : null],
        ]));
}

/** @param {Job} job */
function targetsSection(job) {
    const targets = pointsByTarget(job.points);
    const varied = variedFactorNames(job.points);
    return targets.length === 0 ? null : section(targets.length === 1 ? "Target" : "Targets",
        ...targets.map(points => targetFacts(points, varied)));
}

/** @param {HookRun} run */
function failedHook({ hook, target, started, seconds, error, output }) {
    return element("div", "",
        element("h3", "", `${hook} on ${target}`),
        explanation(`${formatTime(started)}, after ${formatDuration(seconds)}: ${error}`),
        output ? element("pre", "", output) : null);
}

/** @param {Job} job */
function failedHooksSection(job) {
    const failed = job.hooks.filter(run => !run.ok).map(failedHook);
    const rest = failed.slice(FIRST_HOOKS);
    return failed.length === 0 ? null : section("Hooks that failed",
        ...failed.slice(0, FIRST_HOOKS),
        rest.length === 0 ? null : element("details", "",
            element("summary", "", `${formatCount(rest.length)} more`), ...rest));
}
