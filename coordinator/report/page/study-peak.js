/* The peak study: the peak and its interval, the trials around it, and the course of the search. */
"use strict";

/** @type {Record<string, string | undefined>} */
const PEAK_LIMITS = {
    server: "the target",
    generator: "the generator, not the target",
    budget: "the budget",
    max_rate: "the max_rate setting, not the target",
    min_rate: "the lowest rate allowed",
    variability: "variation between trials",
    interrupted: "an interruption",
};

/** @param {PeakResult | null} result */
function peakOf(result) {
    return result && result.peak || { estimate: null, low: null, high: null };
}

/**
 * An estimate is shown only with both ends of its interval. One end alone is shown as a bound.
 * @param {PeakResult} result
 */
function peakFigures(result) {
    const { estimate, low, high } = peakOf(result);
    if (isKnown(low) && isKnown(high)) {
        const level = isKnown(result.confidence) ? `${formatPercent(result.confidence)} ` : "";
        const range = `${formatRate(low)} to ${formatRate(high)}`;
        const name = result.converged ? "Peak" : "Peak (not converged)";
        return [
            isKnown(estimate) ? keyFigure(name, formatRate(estimate), "ops/s") : null,
            keyFigure(`${level}confidence interval`, range, "ops/s"),
        ];
    }
    if (isKnown(low)) {
        return [keyFigure("Peak (no upper bound found)", `at least ${formatRate(low)}`, "ops/s")];
    }
    if (isKnown(high)) {
        return [keyFigure("Peak (no lower bound found)", `below ${formatRate(high)}`, "ops/s")];
    }
    return [keyFigure("Peak", "not found", "")];
}

/**
 * @param {PeakResult} result
 * @param {boolean} isRunning its result so far then reads as if it had been interrupted
 */
function peakHeadline(result, isRunning) {
    const { accuracy, limited_by } = result;
    const facts = [
        result.converged ? "Converged" : isRunning ? "Still searching" : "Did not converge",
        // Rounded down, so that a search that just missed its aim does not seem to have met it.
        isKnown(accuracy) && `accuracy ${formatPercent(Math.floor(accuracy * 1e3 + 1e-9) / 1e3)}`,
        limited_by && !isRunning && `limited by ${PEAK_LIMITS[limited_by] || limited_by}`,
        `policy ${result.policy}`,
    ];
    return element("div", "", element("dl", "key-figures", ...peakFigures(result)),
        explanation(facts.filter(Boolean).join(" · ")));
}

/**
 * Adds the interval as a band, or its one known end as a rule.
 * @param {Plot} plot with load on its x axis
 * @param {Interval} interval
 * @returns {Plot}
 */
function withInterval(plot, { low, high }) {
    if (isKnown(low) && isKnown(high)) {
        return { ...plot, bands: [{ label: "Interval of the peak", left: low, right: high }] };
    }
    const value = isKnown(low) ? low : high;
    if (!isKnown(value)) {
        return plot;
    }
    const label = `${isKnown(low) ? "Lower" : "Upper"} bound of the peak`;
    return { ...plot, rules: [...plot.rules || [], { label, axis: "x", value }] };
}

/**
 * The trials that decide the peak lie on top of one another in a plot of the whole search.
 * @param {Job} job
 * @param {Interval} interval
 * @returns {Plot[]}
 */
function closeUpPlots(job, { low, high }) {
    if (!isKnown(low) || !isKnown(high) || high <= low) {
        return [];
    }
    const min = Math.max(0, low - 2 * (high - low));
    const max = high + 2 * (high - low);
    const trials = validTrials(job);
    const near = trials.filter(({ offered_rate: rate }) => rate && rate >= min && rate <= max);
    if (near.length === trials.length) {
        return [];
    }
    const name = LIMIT_NAMES.find(limit => near.some(trial => trial.saturated_by === limit));
    return [{
        ...latencyPlot(job, near, name || "mean"),
        title: "Close-up of the peak",
        x: { title: "Offered rate (ops/s)", min, max },
    }];
}

/**
 * The testbed time spent by the end of each trial. An invalid trial costs time like any other.
 * @param {Trial[]} trials
 * @returns {Map<number, number>} by trial number
 */
function trialEndSeconds(trials) {
    let spent_s = 0;
    return new Map(trials.map(trial => [trial.trial, spent_s += trial.bench_seconds || 0]));
}

/**
 * Each interval holds from the end of its trial until the next replaces it.
 * @param {PeakResult["course"]} course
 * @param {(trial: number) => number} endOf
 * @returns {Band[]}
 */
function courseBands(course, endOf) {
    return course.flatMap(({ trial, low, high }, i) => isKnown(low) && isKnown(high) ? [{
        label: "Interval so far",
        left: endOf(trial),
        right: i + 1 < course.length ? endOf(course[i + 1].trial) : undefined,
        bottom: low,
        top: high,
    }] : []);
}

/**
 * One end of the interval as a staircase, which shows it even while the other end is unknown.
 * @param {PeakResult["course"]} course
 * @param {"low" | "high"} end
 * @param {(trial: number) => number} endOf
 * @param {number} right where the last step ends
 * @returns {Series}
 */
function courseBound(course, end, endOf, right) {
    return {
        label: end === "low" ? "Lower bound" : "Upper bound",
        colour: GREYS.guide,
        dash: end === "low" ? [] : [4, 3],
        points: course.flatMap((step, i) => [
            { x: endOf(step.trial), y: step[end] },
            { x: i + 1 < course.length ? endOf(course[i + 1].trial) : right, y: step[end] },
        ]),
    };
}

/**
 * A log axis hides the narrowing, so it is kept for a search that came down from far above.
 * @param {Job<PeakResult>} job
 * @returns {Axis}
 */
function courseAxis(job) {
    const { low, high } = peakOf(job.result);
    const title = "Offered rate (ops/s)";
    const loads = [...validTrials(job).map(trialLoad), low, high].filter(isKnown);
    const reach = Math.max(0, ...loads);
    return reach > 8 * (high || reach) ? logAxis(title, loads) : { title, min: 0, reach };
}

/**
 * @param {Job<PeakResult>} job
 * @returns {Plot}
 */
function coursePlot(job) {
    const course = job.result ? job.result.course : [];
    const ends_s = trialEndSeconds(job.trials);
    const total_s = Math.max(0, ...ends_s.values());
    const [unit, unit_s] = total_s > 300 ? ["min", 60] : ["s", 1];
    const endOf = (/** @type {number} */ trial) => (ends_s.get(trial) || 0) / unit_s;
    const right = 1.06 * total_s / unit_s; // Leaves room to see the last interval.
    const trials = validTrials(job);
    return {
        title: "Course of the search",
        caption: "Each trial is drawn at the time that it ended.",
        x: { title: `Testbed time (${unit})`, min: 0, max: right },
        y: courseAxis(job),
        series: [
            ...verdictSeries(trials, trial => ({
                ...pointAtLoad(trial, trial.offered_rate, verdict(trial)), x: endOf(trial.trial),
            })),
            courseBound(course, "high", endOf, right),
            courseBound(course, "low", endOf, right),
        ],
        bands: courseBands(course, endOf),
    };
}

/**
 * @param {Job<PeakResult>} job
 * @returns {StudyView}
 */
function peakView(job) {
    const peak = peakOf(job.result);
    // The interval may reach past the loads that were tried.
    const x = trialLoadAxis(validTrials(job), [peak.low, peak.high]);
    const byLoad = [
        ...latencyPlots(job).map(plot => ({ ...plot, x })),
        ...closeUpPlots(job, peak),
        { ...achievedPlot(job), x },
    ];
    return {
        title: "Peak rate",
        headline: job.result && (job.trials.length > 0 || !job.error)
            ? peakHeadline(job.result, job.state === "running") : null,
        plots: [...byLoad.map(plot => withInterval(plot, peak)), coursePlot(job)],
        detailed: highestUnsaturatedTrial(job),
    };
}

addStudy("peak", peakView);
