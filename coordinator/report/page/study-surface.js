/* The surface study: a response over the settings of several factors, measured or predicted. */
"use strict";

/** @param {SurfaceResult} result */
function modelsSection({ model, models }) {
    return !model ? null : section("Models",
        explanation("Each measured setting is predicted from all the others. The error is the " +
            "mean of the misses, each as a share of the measurement."),
        element("div", "compact", table([
            { heading: "Model", prose: true, cell: row =>
                element(row.model === model ? "strong" : "span", "", modelName(row.model),
                    row.model === model ? " (used)" : null) },
            { heading: "Leave-one-out error", cell: row =>
                isKnown(row.cv_mape) ? formatRoughPercent(row.cv_mape) : "not fitted" },
        ], models)));
}

/**
 * @param {Analysis<SurfaceResult>} job
 * @returns {StudyView}
 */
function surfaceView(job) {
    // Data from a file have no failures.
    const result = job.result && { ...job.result, failures: job.result.failures || [] };
    const bare = { title: "Response surface", headline: null, plots: [], detailed: null };
    const failures = result && failuresSection(result.failures, factorColumns(result));
    if (!result || !result.best) {
        return { ...bare, belowPlots: [failures, pointsSection(job)] };
    }
    const factors = factorsByInfluence(result);
    const anchor = result.best.factors;
    return {
        ...bare,
        headline: surfaceHeadline(result, result.best),
        abovePlots: [
            mapsSection(result, factors, anchor),
            factors.length < 2 ? null : section("Factors", explanation(
                "The most influential first, each with the others held at the best setting.")),
        ],
        plots: [...factorPlots(result, factors, anchor), fitPlot(result)],
        belowPlots: [
            failures,
            replicasSection(result, result.replicas),
            measuredSection(result),
            modelsSection(result),
            pointsSection(job),
        ],
    };
}

addStudy("surface", surfaceView);
