/* The load study: one trial, second by second and by percentile. */
"use strict";

/** @param {Trial} trial */
function loadHeadline(trial) {
    const latency = (/** @type {Statistic} */ name) =>
        formatMeasure(latencyMs(trial.latency_ms, name));
    const reason = verdictReason(trial);
    const facts = [
        isKnown(trial.offered_rate)
            ? `Offered ${describeLoad(trial)}` : `Closed loop at ${describeLoad(trial)}`,
        `measured for ${formatDuration(trial.duration_s)}${trial.full_length ? "" : " (short)"}`,
        reason ? `${verdict(trial)} (${reason})` : verdict(trial),
    ];
    return element("div", "",
        element("dl", "key-figures",
            keyFigure(trial.saturated ? "Achieved rate (saturated)" : "Achieved rate",
                formatRate(trial.achieved_rate), "ops/s"),
            keyFigure("Mean latency", latency("mean"), "ms"),
            keyFigure("p99 latency", latency("p99"), "ms")),
        explanation(facts.join(" · ")));
}

/** @param {Trial} trial */
function invalidNotice(trial) {
    return element("p", "notice error", element("strong", "", "The trial is invalid."),
        " It says nothing about the target, so it is not plotted.",
        trial.invalid_reason && ` Cause: ${trial.invalid_reason}`);
}

/**
 * Each second is drawn at its middle.
 * @param {Trial} trial
 * @param {(second: Second) => Figure} figure
 * @param {string} unit
 * @returns {Point[]}
 */
function pointsBySecond(trial, figure, unit) {
    return (trial.series || []).map(second => ({
        x: second.second + 0.5,
        y: figure(second),
        note: `Second ${second.second}: ${significant(figure(second), 3)} ${unit}`,
    }));
}

/**
 * The time axis, with the seconds after the measured window shaded.
 * @param {Trial} trial
 * @returns {Pick<Plot, "x" | "bands">}
 */
function timeline({ series, duration_s }) {
    const end_s = series && series.length ? series[series.length - 1].second + 1 : 0;
    return {
        x: { title: "Time (s)", min: 0, max: Math.max(end_s, duration_s || 0) },
        bands: isKnown(duration_s) && end_s > duration_s
            ? [{ label: "No more load offered", left: duration_s }] : [],
    };
}

/**
 * @param {Job} job
 * @param {Trial} trial
 * @returns {Plot}
 */
function latencyBySecondPlot(job, trial) {
    const points = (/** @type {"mean_ms" | "p50_ms" | "p99_ms"} */ field) =>
        pointsBySecond(trial, second => second[field] || null, "ms");
    const series = [
        { label: "Mean", colour: COLOURS.blue, dash: [], points: points("mean_ms") },
        { label: "p50", colour: COLOURS.green, dash: [2, 2], points: points("p50_ms") },
        { label: "p99", colour: COLOURS.vermilion, dash: [8, 3], points: points("p99_ms") },
    ];
    const values = series.flatMap(each => each.points.map(point => point.y));
    return {
        title: "Latency by second",
        caption: "A request counts in the second of its reply. Limits apply to the whole trial.",
        ...timeline(trial),
        y: logAxis("Latency (ms)", [...values, job.limits_ms.mean]),
        series,
        rules: limitRules(job, "mean"),
    };
}

/**
 * @param {Trial} trial
 * @returns {Plot}
 */
function rateBySecondPlot(trial) {
    const points = (/** @type {"requests" | "errors" | "unsent"} */ field) =>
        pointsBySecond(trial, second => second[field] || 0, field);
    const timeouts = pointsBySecond(trial, sentTimeouts, "timeouts");
    const failures = [
        { label: "Errors", colour: COLOURS.vermilion, dash: [8, 3], points: points("errors") },
        { label: "Timeouts", colour: COLOURS.green, dash: [2, 2], points: timeouts },
        { label: "Unsent", colour: COLOURS.sky, dash: [8, 3, 2, 3], points: points("unsent") },
    ].filter(series => series.points.some(point => point.y));
    const offered = [0, trial.duration_s || 0].map(x => ({ x, y: trial.offered_rate }));
    return {
        title: "Throughput by second",
        caption: "",
        ...timeline(trial),
        y: { title: "Rate (ops/s)", min: 0 },
        series: [
            { label: "Replies", colour: COLOURS.blue, dash: [], points: points("requests") },
            ...failures,
            { label: "Offered", colour: GREYS.guide, dash: [2, 3], points: offered },
        ],
    };
}

/**
 * @param {Trial} trial
 * @returns {Plot}
 */
function dataBySecondPlot(trial) {
    const points = trial.mib_per_s ? pointsBySecond(trial, second => second.mib, "MiB") : [];
    return {
        title: "Data by second",
        caption: "",
        ...timeline(trial),
        y: { title: "Data (MiB/s)", min: 0 },
        series: [{ label: "Read and written", colour: COLOURS.blue, dash: [], points }],
    };
}

/**
 * @param {Trial} trial
 * @returns {Plot}
 */
function percentilePlot(trial) {
    /** @type {Statistic[]} */
    const statistics = ["p50", "p95", "p99", "p999", "max"];
    const names = ["p50", "p95", "p99", "p99.9", "max"];
    /** @type {(latency: Latency | null, shift: number) => Point[]} */
    const points = (latency, shift) => statistics.map((statistic, i) => {
        const y = latencyMs(latency, statistic) || null;
        return { x: i + shift, y, note: `${names[i]}: ${formatMeasure(y)} ms` };
    });
    // Side by side, since the two are often equal and one would hide the other.
    const whole = points(trial.latency_ms, -0.09);
    const wire = points(trial.wire_latency_ms, 0.09);
    return {
        title: "Latency percentiles",
        caption: "Latency runs from a request’s scheduled time, and wire latency from its send. " +
            "A gap between them is time spent waiting to be sent.",
        x: { title: "Percentile", names, min: -0.5, max: names.length - 0.5 },
        y: logAxis("Latency (ms)", [...whole, ...wire].map(point => point.y)),
        series: [
            { label: "Latency", colour: COLOURS.blue, shape: "circle", points: whole },
            { label: "Wire latency", colour: COLOURS.green, shape: "rect", points: wire },
        ],
    };
}

/**
 * @param {Job<Trial>} job
 * @returns {StudyView}
 */
function loadView(job) {
    const title = "One trial";
    // The result is this trial too, but without its series.
    const trial = job.trials[job.trials.length - 1];
    if (!trial || !trial.valid) {
        return { title, headline: trial ? invalidNotice(trial) : null, plots: [], detailed: null };
    }
    return {
        title,
        headline: hasLoadFigures(job) ? loadHeadline(trial) : null,
        abovePlots: [trial.series || ranCommand(job) ? null : element("p", "notice",
            "This trial’s per-second series has been pruned from the history, so there are no " +
            "plots by second. Its other figures are unchanged.")],
        plots: [
            latencyBySecondPlot(job, trial),
            rateBySecondPlot(trial),
            percentilePlot(trial),
            dataBySecondPlot(trial),
        ],
        detailed: trial,
    };
}

addStudy("load", loadView);
