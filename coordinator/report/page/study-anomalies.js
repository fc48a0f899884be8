/* The anomalies study: regions in words, and every setting against its expectation. */
"use strict";

const FIRST_ANOMALIES = 20;

/**
 * @param {JudgedSetting[]} points
 * @param {(point: JudgedSetting, index: number) => Point} place
 * @returns {Series[]}
 */
function judgedSeries(points, place) {
    const placed = points.map((point, i) => ({ ...place(point, i), note: point.setting }));
    const where = (/** @type {(point: JudgedSetting) => boolean} */ has) =>
        placed.filter((_, i) => has(points[i]));
    return [
        { label: "As expected", colour: COLOURS.blue, shape: "circle", hollow: true,
            points: where(point => !point.anomalous) },
        { label: "Anomalous, in a region", colour: COLOURS.vermilion, shape: "triangle",
            points: where(point => point.anomalous && point.clusters.length > 0) },
        { label: "Anomalous, in no region", colour: COLOURS.green, shape: "rect",
            points: where(point => point.anomalous && point.clusters.length === 0) },
    ];
}

/**
 * @param {AnomaliesResult} result
 * @param {JudgedSetting[]} worstFirst
 * @returns {Plot[]}
 */
function anomalyPlots(result, worstFirst) {
    const range = extent(worstFirst.flatMap(point => [point.measured, point.expected]));
    const ends = [range.min, range.max];
    const axis = (/** @type {string} */ name) => needsLogScale(range)
        ? logAxis(responseTitle(result, name), ends) : { title: responseTitle(result, name) };
    return [{
        title: "Measured against expected",
        caption: "Each mark is one setting.",
        x: axis("Expected"),
        y: axis("Measured"),
        series: [
            ...judgedSeries(worstFirst, point => ({ x: point.expected, y: point.measured })),
            { label: "Measured = expected", colour: GREYS.guide, dash: [2, 3],
                points: ends.map(end => ({ x: end, y: end })) },
        ],
    }, {
        title: "Sorted losses",
        caption: "A setting is anomalous if each of its measurements passes the threshold.",
        x: { title: "Settings, worst first (rank)", min: 0, max: worstFirst.length + 1 },
        y: { title: "Loss (%)", reach: 110 * result.threshold },
        series: judgedSeries(worstFirst, (point, i) => ({ x: i + 1, y: 100 * point.loss })),
        rules: [{ label: `Threshold, ${formatPercent(result.threshold)}`, axis: "y",
            value: 100 * result.threshold }],
    }];
}

/** @param {AnomaliesResult} result */
function regionsSection({ clusters, confidence, missed_share, unnamed_share }) {
    const named = isKnown(unnamed_share)
        ? `, and one in over ${formatRoughPercent(unnamed_share)} often enough to be named` : "";
    return section("Slow regions",
        clusters.length === 0 ? explanation("None stands out from chance.") : table([
            { heading: "Region", cell: row => String(clusters.indexOf(row) + 1) },
            { heading: "What", prose: true, cell: row => sentence(row.description) },
            { heading: "Size", unit: "of settings", cell: row => formatRoughPercent(row.share) },
            { heading: "Anomalous", unit: "samples",
                cell: row => `${row.anomalies} of ${row.samples}` },
        ], clusters),
        explanation(!isKnown(missed_share) ? "Some levels were not measured."
            : missed_share === 0 ? "Every setting was measured."
            : `At ${formatPercent(confidence)} confidence, a fault in over ` +
            `${formatRoughPercent(missed_share)} of the settings was sampled${named}.`));
}

/**
 * @param {JudgedSetting[]} anomalies
 * @param {string} unit
 */
function anomaliesSection(anomalies, unit) {
    return anomalies.length === 0 ? null : section("Anomalies", longTable([
        { heading: "Loss", cell: row => formatRoughPercent(row.loss) },
        { heading: "Measured", unit, cell: row => formatResponse(row.measured) },
        { heading: "Expected", unit, cell: row => formatResponse(row.expected) },
        { heading: "Regions", cell: row => row.clusters.join(", ") || NO_FIGURE },
        { heading: "Setting", prose: true, cell: row => sentence(row.setting) },
    ], anomalies, { first: FIRST_ANOMALIES, noun: "setting" }));
}

/**
 * @param {Analysis<AnomaliesResult>} job
 * @returns {StudyView}
 */
function anomaliesView(job) {
    const { result } = job;
    const bare = { title: "Anomalies", headline: null, plots: [], detailed: null };
    if (!result || result.points.length === 0) {
        return { ...bare, belowPlots: [pointsSection(job)] };
    }
    const worstFirst = [...result.points].sort((a, b) => b.loss - a.loss);
    return {
        ...bare,
        headline: element("dl", "key-figures",
            keyFigure("Slow regions", formatCount(result.clusters.length), ""),
            keyFigure("Anomalous settings", formatCount(result.anomalies),
                `of ${formatCount(result.points.length)}`)),
        abovePlots: [regionsSection(result)],
        plots: anomalyPlots(result, worstFirst),
        belowPlots: [
            anomaliesSection(worstFirst.filter(point => point.anomalous), result.unit || ""),
            pointsSection(job),
        ],
    };
}

addStudy("anomalies", anomaliesView);
