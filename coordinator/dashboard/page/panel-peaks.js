/* Each target's peak over time. The server says which peaks are comparable, as series. */
"use strict";

/** @type {{colour: string, shape: Shape}[]} */
const TREND_STYLES = [
    { colour: COLOURS.blue, shape: "circle" },
    { colour: COLOURS.vermilion, shape: "triangle" },
    { colour: COLOURS.green, shape: "rect" },
];
/* More changes of revision than this would hide the peaks. Tooltips still name each. */
const REVISION_RULES_MAX = 6;
const DAY_MS = 864e5;
const TIME_STEPS_MS = [
    ...[1, 5, 15, 60, 300, 900, 3600, 10800, 21600, 43200].map(seconds => 1000 * seconds),
    ...[1, 2, 7, 14, 28, 91, 182, 365, 1826].map(days => days * DAY_MS),
];

/** @param {PastPeak} peak */
function peakTime(peak) {
    return Date.parse(peak.finished);
}

/**
 * @param {number[]} times in milliseconds since 1970
 * @returns {Axis}
 */
function timeAxis(times) {
    const span = extent(times);
    const margin = Math.max(0.06 * (span.max - span.min), span.max > span.min ? 2000 : DAY_MS);
    const [min, max] = [span.min - margin, span.max + margin];
    const step = TIME_STEPS_MS.find(each => (max - min) / each <= 5) || max - min;
    const [first, last] = [min, max].map(time => new Date(time).toISOString().slice(0, 10));
    const [from, to] = step >= DAY_MS ? [0, 10] : [first === last ? 11 : 5, step < 6e4 ? 19 : 16];
    const ticks = [];
    for (let value = Math.ceil(min / step) * step; value <= max; value += step) {
        const label = new Date(value).toISOString().slice(from, to).replace("T", " ");
        ticks.push({ value, label });
    }
    return { title: `Finished (UTC)${first === last ? `, on ${first}` : ""}`, min, max, ticks };
}

/**
 * Names a series by its workload and levels, and by what else tells it from the target's others.
 * @param {PeakSeries} line
 * @param {PeakSeries[]} all
 */
function seriesName(line, all) {
    const alike = all.filter(other => other.workload === line.workload);
    const names = new Set(alike.flatMap(other => Object.keys(other.conditions)));
    const differences = [...names]
        .filter(name => alike.some(other => other.conditions[name] !== line.conditions[name]))
        .map(name => `${name}=${line.conditions[name] || "off"}`);
    const workload = line.workload || "unnamed workload";
    return [workload, ...spellLevels(line.factors), ...differences].join(", ");
}

/** @param {PastPeak} peak */
function describePeak({ estimate, low, high, converged, limited_by }) {
    const caveat = converged ? "" : `, limited by ${PEAK_LIMITS[limited_by || ""] || limited_by}`;
    const figure = isKnown(estimate)
        ? `${formatRate(estimate)} (${formatRate(low)} to ${formatRate(high)})`
        : isKnown(low) ? `at least ${formatRate(low)}`
            : isKnown(high) ? `below ${formatRate(high)}` : "";
    return (figure ? `${figure} ops/s` : "not found") + caveat;
}

/**
 * The line joins only searches that converged. A bound alone is not a peak, and is not drawn.
 * @param {PeakSeries} line
 * @param {string} label
 * @param {{colour: string, shape: Shape}} style
 * @returns {Series[]}
 */
function trendSeries({ peaks }, label, style) {
    /** @type {(converged: boolean) => Point[]} */
    const points = converged => peaks.filter(peak => Boolean(peak.converged) === converged)
        .map(peak => ({
            x: peakTime(peak), y: peak.estimate, low: peak.low, high: peak.high,
            note: `Job ${peak.job}${peak.revision ? `, revision ${peak.revision}` : ""}: ` +
                describePeak(peak),
        }));
    const joined = points(true).map(({ x, y }) => ({ x, y }));
    return [
        { label, ...style, points: points(true) },
        { label: `${label}, not converged`, ...style, hollow: true, points: points(false) },
        { label: "", colour: style.colour, dash: [], points: joined },
    ];
}

/**
 * @param {PeakSeries[]} lines
 * @returns {Rule[]} one for the first peak after each change of revision
 */
function revisionRules(lines) {
    const peaks = lines.flatMap(line => line.peaks).sort((a, b) => a.job - b.job);
    return peaks.filter((peak, i) => i > 0 && peak.revision !== peaks[i - 1].revision)
        .map(peak => ({
            label: `${peak.revision ? `Revision ${peak.revision}` : "No revision"} from ` +
                peak.finished.slice(0, 10),
            axis: "x", value: peakTime(peak),
        }));
}

/**
 * @param {Trend} trend
 * @param {PeakSeries[]} lines those to draw
 * @param {string} more a sentence for the caption
 * @returns {Plot}
 */
function trendPlot({ target, series, has_older }, lines, more) {
    const peaks = lines.flatMap(line => line.peaks);
    const bounds = peaks.filter(peak => !isKnown(peak.estimate)).length;
    const rules = revisionRules(lines);
    const caption = [
        "Whiskers are confidence intervals.",
        bounds > 0 && `Not drawn: ${counted(bounds, "job")} that found at most a bound.`,
        rules.length > REVISION_RULES_MAX && "Point at a peak for its revision.",
        has_older && "Only its latest jobs are here.",
        more,
    ];
    return {
        title: target,
        caption: caption.filter(Boolean).join(" "),
        x: timeAxis(peaks.map(peakTime)),
        y: { title: "Peak (ops/s)", min: 0, reach: extent([1, ...peaks.map(p => p.high)]).max },
        // In an order that a new job does not change, so that each keeps its colour.
        series: [...lines].sort((a, b) => a.series < b.series ? -1 : 1).flatMap((line, i) =>
            trendSeries(line, seriesName(line, series), TREND_STYLES[i])),
        rules: rules.length > REVISION_RULES_MAX ? [] : rules,
    };
}

/**
 * @param {Trend} trend
 * @param {boolean} inFull in as many plots as it takes, and otherwise in one
 */
function trendPlots(trend, inFull) {
    const room = TREND_STYLES.length;
    const rest = inFull ? 0 : trend.series.length - room;
    const count = inFull ? Math.min(Math.ceil(trend.series.length / room), 12) : 1;
    return Array.from({ length: trend.series.length > 0 ? count : 0 }, (_, i) =>
        trendPlot(trend, trend.series.slice(i * room, (i + 1) * room),
            rest > 0 ? `Choose this target for ${formatCount(rest)} more series.` : ""));
}

/**
 * @param {Trend[]} trends
 * @param {boolean} inFull with every peak, and otherwise the latest of each series
 */
function peakTable(trends, inFull) {
    const rows = trends.flatMap(({ target, series }) => series.flatMap(line => {
        const name = seriesName(line, series);
        return line.peaks.slice(inFull ? 0 : -1).map(peak => ({ target, name, ...peak }));
    })).sort((a, b) => b.job - a.job);
    /** @type {Column<PastPeak & {target: string, name: string}>[]} */
    const columns = [
        textColumn("Job", row => reportLink(row.job)),
        textColumn("Target", row => words(row.target)),
        textColumn(inFull ? "Peak" : "Latest peak", row => sentence(describePeak(row))),
        textColumn("Confidence",
            row => isKnown(row.confidence) ? formatPercent(row.confidence) : NO_FIGURE),
        textColumn("Series", row => words(row.name)),
        textColumn("Revision", row => words(row.revision)),
        textColumn("Finished (UTC)", row => toMinute(row.finished)),
    ];
    return longTable(columns, rows, { first: 6, noun: "peak" });
}

/**
 * @param {string[]} names
 * @param {string} chosen
 */
function targetChoice(names, chosen) {
    const choice = document.createElement("select");
    choice.add(new Option("the latest measured", ""));
    [...new Set([...names, chosen])].filter(Boolean)
        .forEach(name => choice.add(new Option(name, name)));
    choice.value = chosen;
    choice.addEventListener("change", () => changeView({ peaks: choice.value }));
    return element("label", "", "Target", choice);
}

function peaksRoute() {
    return `api/peaks?${new URLSearchParams({ target: pageArgument("peaks") })}`;
}

/** @param {Trends} trends */
function showPeaks({ targets, names }) {
    const chosen = pageArgument("peaks");
    const sorted = [...names].sort();
    const inFull = Boolean(chosen);
    const isEmpty = targets.every(trend => trend.series.length === 0);
    updatePanel(panelOf("peaks-choice"), [sorted, chosen],
        () => [names.length > 0 ? targetChoice(sorted, chosen) : null]);
    updatePanel(panelOf("peaks-body"), [targets, inFull, names.length],
        () => [
            !inFull && names.length > targets.length
                ? explanation(`These are the ${targets.length} targets that were last measured.`)
                : null,
            isEmpty ? explanation("No peak job has finished yet.") : peakTable(targets, inFull),
        ],
        () => targets.flatMap(trend => trendPlots(trend, inFull))
            .filter(plot => plot.series.some(hasPoints)));
}
