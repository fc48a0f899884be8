/*
 * Puts the page together. The scripts of this folder are joined into one, in any order, so at the
 * top level a file only declares things. To add a study, write study-NAME.js and call addStudy.
 */
"use strict";

/**
 * A `var` with no value, so that a study may add itself before this line has run.
 * @type {Map<string, (job: Analysis) => StudyView> | undefined}
 */
var studyViews; // eslint-disable-line no-var

/**
 * A view that takes only a Job is for a study that `nfspeak analyze` does not have.
 * @param {string} study
 * @param {(job: any) => StudyView} view
 */
function addStudy(study, view) {
    studyViews = (studyViews || new Map()).set(study, view);
}

/**
 * A study with no view of its own still gets its summary, trials and settings.
 * @param {Analysis} job
 * @returns {StudyView}
 */
function viewOf(job) {
    const view = studyViews && studyViews.get(job.study);
    return view ? view(job) : { title: job.study, headline: null, plots: [], detailed: null };
}

/**
 * @param {Analysis} analysis
 * @returns {analysis is Job}
 */
function isJob(analysis) {
    return "job" in analysis;
}

/**
 * @param {Analysis} job
 * @param {HTMLElement} main
 */
function showReport(job, main) {
    const view = viewOf(job);
    const plots = element("div", "plots");
    document.title = isJob(job) ? `${job.name || view.title} · nfspeak job ${job.job}`
        : `${view.title} · nfspeak`;
    main.appendChild(element("article", "",
        pageHeader(job, view),
        answerSection(job, view),
        ...view.abovePlots || [],
        plots,
        ...view.belowPlots || [],
        ...isJob(job)
            ? [trialsSection(job), operationsSection(job, view.detailed), setupSections(job)]
            : [],
        repeatSection(job)));
    showPlots(view.plots, plots);
    prepareForPaper();
}

document.addEventListener("DOMContentLoaded", () => {
    const main = /** @type {HTMLElement} */ (document.querySelector("main"));
    const source = /** @type {HTMLElement} */ (document.getElementById("job"));
    try {
        showReport(JSON.parse(source.textContent || ""), main);
    } catch (error) {
        // Half a report must not pass for a whole one.
        main.prepend(element("p", "notice error", `This report is incomplete: ${error}`));
        throw error;
    }
});
