/* Plots with one point for each valid trial, for any study that varies the load. */
"use strict";

/**
 * Sorts trials into series by verdict (shape and colour) and by length (filled or hollow).
 * @param {Trial[]} trials valid ones only
 * @param {(trial: Trial) => Point} place
 * @returns {Series[]}
 */
function verdictSeries(trials, place) {
    return [false, true].flatMap(saturated => [true, false].map(full => ({
        label: `${saturated ? "Saturated" : "Not saturated"}${full ? "" : ", short trial"}`,
        colour: saturated ? COLOURS.vermilion : COLOURS.blue,
        shape: /** @type {Shape} */ (saturated ? "triangle" : "circle"),
        hollow: !full,
        points: trials
            .filter(trial => trial.saturated === saturated && trial.full_length === full)
            .map(place),
    })));
}

/**
 * @param {Trial} trial
 * @param {Figure} y
 * @param {string} yText
 * @returns {Point}
 */
function pointAtLoad(trial, y, yText) {
    const note = `Trial ${trial.trial} at ${describeLoad(trial)}: ${yText}`;
    return { x: trialLoad(trial) || 0, y, note };
}

/**
 * @param {Trial[]} trials
 * @param {Figure[]} others further loads that the axis must hold
 */
function trialLoadAxis(trials, others = []) {
    const open = trials.every(trial => isKnown(trial.offered_rate));
    const loads = [...trials.map(trialLoad), ...others];
    return loadAxis(`${open ? "Offered" : "Achieved"} rate (ops/s)`, loads);
}

/**
 * @param {Job} job
 * @param {LimitName} name
 * @returns {Rule[]}
 */
function limitRules(job, name) {
    const value = job.limits_ms[name];
    return isKnown(value)
        ? [{ label: `Limit on ${name}, ${significant(value, 6)} ms`, axis: "y", value }] : [];
}

/**
 * @param {Job} job
 * @param {Trial[]} trials valid ones only
 * @param {LimitName} name
 * @returns {Plot}
 */
function latencyPlot(job, trials, name) {
    const latency = (/** @type {Trial} */ trial) => latencyMs(trial.latency_ms, name);
    const heading = `${name === "mean" ? "Mean" : name} latency`;
    const missing = trials.filter(trial => !latency(trial)).length;
    return {
        title: `${heading} against load`,
        caption: missing ? `Not shown: ${counted(missing, "trial")} with no latency to plot.` : "",
        x: trialLoadAxis(trials),
        y: logAxis(`${heading} (ms)`, [...trials.map(latency), job.limits_ms[name]]),
        series: verdictSeries(trials, trial =>
            pointAtLoad(trial, latency(trial) || null, `${formatMeasure(latency(trial))} ms`)),
        rules: limitRules(job, name),
    };
}

/**
 * The mean and p95, and p99 where a limit makes it part of the verdict.
 * @param {Job} job
 */
function latencyPlots(job) {
    return LIMIT_NAMES.filter(name => name !== "p99" || isKnown(job.limits_ms.p99))
        .map(name => latencyPlot(job, validTrials(job), name));
}

/**
 * @param {Job} job
 * @returns {Plot}
 */
function achievedPlot(job) {
    const trials = validTrials(job).filter(trial => isKnown(trial.offered_rate));
    const x = trialLoadAxis(trials);
    const offered = trials.map(trial => trial.offered_rate || 0);
    const rates = [...offered, ...trials.map(trial => trial.achieved_rate)];
    const title = "Achieved rate (ops/s)";
    const diagonal = [x.log ? Math.min(...offered) : 0, Math.max(...offered)]
        .map(rate => ({ x: rate, y: rate }));
    const zeros = x.log ? trials.filter(trial => trial.achieved_rate === 0) : [];
    return {
        title: "Achieved against offered rate",
        caption: "Well below the line, the target fell behind. On it, latency may still be high." +
            (zeros.length ? ` Not shown: ${counted(zeros.length, "trial")} at zero.` : ""),
        x,
        y: x.log ? logAxis(title, rates) : { title, min: 0 },
        series: [
            ...verdictSeries(trials.filter(trial => !zeros.includes(trial)), trial =>
                pointAtLoad(trial, trial.achieved_rate, formatRate(trial.achieved_rate))),
            { label: "Achieved = offered", colour: GREYS.guide, dash: [2, 3], points: diagonal },
        ],
    };
}
