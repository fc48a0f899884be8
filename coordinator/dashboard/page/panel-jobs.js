/* The stored jobs, a page at a time. The filters and the page are in the address, as arguments. */
"use strict";

const JOB_FILTERS = ["target", "owner", "workload", "study", "state", "since", "until"];

/** @param {string} name */
function pageArgument(name) {
    return new URLSearchParams(location.search).get(name) || "";
}

/**
 * Changes the address, so that the view can be bookmarked and Back undoes it, and shows that view.
 * @param {Record<string, string>} changes an empty value removes its argument
 */
function changeView(changes) {
    const search = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(changes)) {
        if (value) {
            search.set(name, value);
        } else {
            search.delete(name);
        }
    }
    history.pushState(null, "", `?${search}`);
    refreshStored();
}

function filterFields() {
    return /** @type {HTMLInputElement[]} */ ([...panelOf("filters").querySelectorAll("[name]")]);
}

function fillFilters() {
    filterFields().forEach(field => { field.value = pageArgument(field.name); });
}

function watchFilters() {
    fillFilters();
    filterFields().forEach(field => field.addEventListener("change",
        () => changeView({ [field.name]: field.value.trim(), before: "" })));
}

function jobsRoute() {
    const given = [...JOB_FILTERS, "before"].filter(pageArgument);
    return `api/jobs?${new URLSearchParams(given.map(name => [name, pageArgument(name)]))}`;
}

/**
 * @param {string} text
 * @param {string} before
 */
function pageButton(text, before) {
    const button = element("button", text.toLowerCase(), text);
    button.addEventListener("click", () => changeView({ before }));
    return button;
}

/** @param {JobPage} page */
function showJobs({ jobs, has_older }) {
    /** @type {Column<StoredJob>[]} */
    const columns = [
        textColumn("Job", job => reportLink(job.job)),
        textColumn("Name", job => words(job.name, [job.study, job.workload].filter(Boolean)
            .join(" · "))),
        textColumn("State", job => stateWord(job.state)),
        // The summary of a job that has not ended reads as if it had been cut short.
        textColumn("Answer",
            job => sentence(job.state === "running" ? "" : job.error || job.summary)),
        textColumn("Target", job => words(job.target)),
        textColumn("Owner", job => words(job.owner)),
        textColumn("Created (UTC)", job => toMinute(job.created)),
    ];
    const isFirst = !pageArgument("before");
    const none = isFirst && !JOB_FILTERS.some(pageArgument)
        ? "There are no jobs yet. They show here as they run." : "No job matches.";
    updatePanel(panelOf("jobs-body"), [jobs, has_older, isFirst, none], () => [
        jobs.length > 0 ? table(columns, jobs) : explanation(none),
        element("p", "pager",
            isFirst ? null : pageButton("Newest", ""),
            has_older ? pageButton("Older", String(jobs[jobs.length - 1].job)) : null),
    ]);
}
