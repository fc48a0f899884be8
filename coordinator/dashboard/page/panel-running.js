/* A card for each running point: what it is doing, its trials so far, and the trial in progress. */
"use strict";

const SECONDS_SHOWN = 120;

/** @type {Map<string, HTMLElement>} */
const RUNNING_CARDS = new Map();

/** @param {RunningPoint} row */
function cardHeading(row) {
    const facts = [
        row.study, row.target && `on ${row.target}`, ...spellLevels(row.factors || {}),
        row.owner && `for ${row.owner}`, row.started && `since ${formatTime(row.started)}`,
    ];
    return [
        element("h3", "", reportLink(row.job, `Job ${row.job}`), row.name ? ` · ${row.name}` : ""),
        explanation(facts.filter(Boolean).join(" · ")),
    ];
}

/** @param {RunningPoint} row */
function cardActivity({ activity, trial, trials = [], last_trial }) {
    if (activity === undefined) {
        const last = trials[trials.length - 1];
        return [element("p", "activity", last && last_trial
            ? `Trial ${last.trial} ended at ${formatTime(last_trial)}: ${verdict(last)} at ` +
                describeLoad(last)
            : "No trial has ended yet")];
    }
    const bar = document.createElement("progress");
    bar.setAttribute("aria-label", "The trial in progress");
    bar.value = trial ? trial.elapsed_s / (trial.warmup_s + trial.duration_s) : 0;
    return [element("p", "activity", activity || "Getting ready"), bar];
}

/** @param {RunningPoint} row */
function intervalSoFar({ result }) {
    const { low, high } = peakOf(result || null);
    const text = isKnown(low) && isKnown(high) ? `${formatRate(low)} to ${formatRate(high)}`
        : isKnown(low) ? `at least ${formatRate(low)}`
            : isKnown(high) ? `below ${formatRate(high)}` : "";
    return [result ? element("dl", "key-figures",
        keyFigure("Peak so far", text || "no bound yet", text && "ops/s")) : null];
}

/** @param {RunningPoint} row */
function trialsSoFar(row) {
    const job = /** @type {Job<PeakResult>} */ (/** @type {unknown} */ ({ trials: [], ...row }));
    const trials = validTrials(job);
    if (!trials.some(trial => latencyMs(trial.latency_ms, "mean"))) {
        return [];
    }
    const peak = peakOf(job.result);
    const x = trialLoadAxis(trials, [peak.low, peak.high]);
    const byLoad = withInterval({ ...latencyPlot(job, trials, "mean"), x }, peak);
    if (!job.result) {
        return [byLoad];
    }
    // Only the latest trials are here.
    const course = job.result.course.filter(step => step.trial >= job.trials[0].trial);
    return [{ ...coursePlot({ ...job, result: { ...job.result, course } }), caption: "" }, byLoad];
}

/**
 * They are drawn before the first second too, so that the page does not jump at each trial.
 * @param {LiveTrial | null | undefined} trial
 * @param {Figure} limit_ms on the mean
 * @returns {Plot[]}
 */
function secondBySecond(trial, limit_ms) {
    const seconds = trial ? trial.seconds : [];
    const offered = trial ? trial.offered_rate : null;
    const min = seconds.length > 0 ? seconds[0].second : 0;
    const max = Math.min(trial ? trial.duration_s : 1, min + SECONDS_SHOWN);
    const x = { title: "Time measured (s)", min, max };
    /** @type {(field: "achieved_rate" | "mean_ms" | "p99_ms") => Point[]} */
    const points = field => seconds.map(each => ({ x: each.second + 1, y: each[field] }));
    const latencies = seconds.flatMap(each => [each.mean_ms, each.p99_ms]);
    return [{
        title: "This trial's replies", caption: "", x,
        y: { title: "Achieved rate (ops/s)", min: 0, reach: 1.1 * (offered || 1) },
        series: [
            { label: "Achieved", colour: COLOURS.blue, dash: [], points: points("achieved_rate") },
        ],
        rules: offered ? [{ label: "Offered", axis: "y", value: offered }] : [],
    }, {
        title: "This trial's latency", caption: "", x,
        y: logAxis("Latency (ms)", [...latencies, limit_ms]),
        series: [
            { label: "Mean", colour: COLOURS.blue, dash: [], points: points("mean_ms") },
            { label: "p99", colour: COLOURS.vermilion, dash: [4, 3], points: points("p99_ms") },
        ],
        rules: isKnown(limit_ms) ? [{ label: "Limit on mean", axis: "y", value: limit_ms }] : [],
    }];
}

/**
 * @param {HTMLElement} card
 * @param {RunningPoint} row
 */
function updateCard(card, row) {
    const [heading, now, past, present] = /** @type {HTMLElement[]} */ ([...card.children]);
    const { trial, trials, result, limits_ms } = row;
    updatePanel(heading, [row.name, row.study, row.factors], () => cardHeading(row));
    updatePanel(now, row, () => cardActivity(row));
    updatePanel(past, [trials, result], () => intervalSoFar(row), () => trialsSoFar(row));
    if (limits_ms && (trial || present.firstChild)) {
        updatePanel(present, trial && [trial.trial, trial.seconds], () => [],
            () => secondBySecond(trial, limits_ms.mean));
    }
}

/** @param {RunningPoint[]} rows */
function showRunning(rows) {
    const panel = panelOf("running-body");
    const byKey = new Map(rows.map(row => [`${row.job} ${row.target || row.point}`, row]));
    for (const [key, card] of RUNNING_CARDS) {
        if (!byKey.has(key)) {
            emptyPanel(card);
            card.remove();
            RUNNING_CARDS.delete(key);
        }
    }
    if (RUNNING_CARDS.size === 0) {
        panel.textContent = "";
        panel.append(rows.length > 0 ? "" : explanation("Nothing is running."));
    }
    for (const [key, row] of byKey) {
        const card = RUNNING_CARDS.get(key) || panel.appendChild(
            element("div", "card", ...Array.from({ length: 4 }, () => element("div", ""))));
        RUNNING_CARDS.set(key, card);
        updateCard(card, row);
    }
}
