/* The curve study: latency against load. */
"use strict";

/**
 * @param {Job} job
 * @returns {StudyView}
 */
function curveView(job) {
    // The result repeats the valid trials, and a job that was cut short has trials but no result.
    return {
        title: "Latency against load",
        headline: null,
        plots: [...latencyPlots(job), achievedPlot(job)],
        detailed: highestUnsaturatedTrial(job),
    };
}

addStudy("curve", curveView);
