/* The curve study: latency against load. */
"use strict";

/**
 * The load below the first that saturated, since a higher one that passed did so by luck.
 * @param {CurveResult} result
 */
function curveHeadline({ points }) {
    const saturated = points.find(point => point.saturated);
    const carried = points[(saturated ? points.indexOf(saturated) : points.length) - 1];
    return points.length === 0 ? null : element("dl", "key-figures",
        ...carried ? [
            keyFigure(saturated ? "Load carried" : "Highest load tried (not saturated)",
                formatRate(carried.offered_rate), "ops/s"),
            keyFigure("Mean latency there",
                formatMeasure(latencyMs(carried.latency_ms, "mean")), "ms"),
        ] : [],
        saturated ? keyFigure("Saturated at", formatRate(saturated.offered_rate), "ops/s") : null);
}

/**
 * @param {Job<CurveResult>} job
 * @returns {StudyView}
 */
function curveView(job) {
    // The result repeats the valid trials, and a job that was cut short has trials but no result.
    return {
        title: "Latency against load",
        headline: job.result && curveHeadline(job.result),
        plots: [...latencyPlots(job), achievedPlot(job)],
        detailed: highestUnsaturatedTrial(job),
    };
}

addStudy("curve", curveView);
