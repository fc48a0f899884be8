/* The table of a job's points as they were run, for any study that varies factors. */
"use strict";

const FIRST_POINTS = 20;

/**
 * The factors whose level is not the same at every point that has them.
 * @param {JobPoint[]} points
 */
function variedFactorNames(points) {
    return [...groupBy(points.flatMap(point => Object.entries(point.factors)), ([name]) => name)]
        .filter(([, entries]) => entries.some(([, level]) => level !== entries[0][1]))
        .map(([name]) => name);
}

/**
 * @template Row
 * @param {string[]} names
 * @param {(row: Row) => Record<string, string>} levelsOf
 * @returns {Column<Row>[]}
 */
function levelColumns(names, levelsOf) {
    return names.map(name =>
        ({ heading: name, level: true, cell: row => levelsOf(row)[name] || NO_FIGURE }));
}

/** @param {JobPoint} point */
function pointState({ state, reused_from }) {
    return element("span", "verdict", reused_from ? `reused from job ${reused_from}` : state);
}

/** @param {JobPoint} point */
function pointOutcome({ error, summary }) {
    return sentence(error || summary || null);
}

/**
 * @param {Job} job
 * @returns {Column<JobPoint>[]}
 */
function pointColumns({ points, trials }) {
    const trialsOf = groupBy(trials, trial => trial.point);
    /** @type {Column<JobPoint>} */
    const target = { heading: "Target", level: true, cell: point => point.target };
    return [
        { heading: "Point", cell: point => String(point.point) },
        ...levelColumns(variedFactorNames(points), (/** @type {JobPoint} */ each) => each.factors),
        ...points.some(point => point.target !== points[0].target) ? [target] : [],
        { heading: "State", prose: true, cell: pointState },
        { heading: "Trials", cell: point => formatCount((trialsOf.get(point.point) || []).length) },
        { heading: "Testbed time", cell: point => formatDuration(point.bench_seconds || 0) },
        { heading: "Outcome", prose: true, cell: pointOutcome },
    ];
}

/** @param {JobPoint[]} points */
function describeStates(points) {
    const states = groupBy(points, point => point.reused_from ? "reused" : point.state);
    return [...states].map(([state, some]) => `${formatCount(some.length)} ${state}`).join(", ");
}

/** @param {Analysis} job */
function pointsSection(job) {
    return !isJob(job) || job.points.length === 0 ? null : section("Points",
        explanation(`In the order that they were run: ${describeStates(job.points)}.`),
        longTable(pointColumns(job), job.points,
            { first: FIRST_POINTS, noun: "point", rowClass: point => point.state }));
}
