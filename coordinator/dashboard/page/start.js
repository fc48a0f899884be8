/*
 * Keeps the page up to date, and says so when it cannot. The scripts of this folder follow those of
 * a report, where this one takes the place of main.js.
 */
"use strict";

const STATUS_EVERY_MS = 1000;
const STORED_EVERY_MS = 15000;
/* With no news for this long, what the page shows is not live. */
const STALE_AFTER_S = 5;
const STORED_PATIENCE_MS = 20000;

const feed = {
    /** @type {Status | null} */
    status: null,
    /** When that came, by this browser's clock. */
    heard_ms: Date.now(),
    /** Why the last request for it failed. */
    trouble: "",
    /** Which jobs were unfinished when the stored parts were last asked for, and when that was. */
    work: "",
    stored_ms: 0,
    storedCount: 0,
};

/**
 * The dashboard borrows from the studies' views, and shows none of them whole.
 * @param {string} study
 * @param {(job: any) => StudyView} view
 */
function addStudy(study, view) {} // eslint-disable-line no-unused-vars

/**
 * @param {Analysis} analysis
 * @returns {analysis is Job}
 */
function isJob(analysis) {
    return "job" in analysis;
}

/**
 * @param {string} route
 * @param {number} patience_ms
 */
async function fetchJson(route, patience_ms) {
    const controller = new AbortController();
    const timer = setTimeout(() => controller.abort(), patience_ms);
    try {
        const reply = await fetch(route, { signal: controller.signal })
            .catch(() => Promise.reject(new Error("it does not answer")));
        if (reply.ok) {
            return await reply.json();
        }
        // A proxy's own error is a whole page.
        const isOurs = (reply.headers.get("Content-Type") || "").startsWith("text/plain");
        throw new Error(isOurs ? (await reply.text()).trim() : `HTTP status ${reply.status}`);
    } finally {
        clearTimeout(timer);
    }
}

/** @param {unknown} error */
function causeOf(error) {
    return error instanceof Error ? error.message : String(error);
}

/**
 * @param {string} id of the panel
 * @param {string} route
 * @param {(data: any) => void} show
 */
async function refreshPanel(id, route, show) {
    const count = feed.storedCount;
    const outcome = await fetchJson(route, STORED_PATIENCE_MS)
        .then(data => ({ data, cause: "" }), error => ({ data: null, cause: causeOf(error) }));
    if (count !== feed.storedCount) {
        return; // A later request has overtaken this one.
    }
    if (outcome.data) {
        show(outcome.data);
    } else {
        updatePanel(panelOf(id), outcome,
            () => [element("p", "notice error", `This could not be loaded: ${outcome.cause}.`)]);
    }
}

function refreshStored() {
    feed.storedCount++;
    feed.stored_ms = Date.now();
    refreshPanel("jobs-body", jobsRoute(), showJobs);
    refreshPanel("peaks-body", peaksRoute(), showPeaks);
}

/** Why the page is not live, or "". */
function staleness() {
    const { status, trouble, heard_ms } = feed;
    const when = status ? ` This page is from ${formatTime(status.time)}, and is not live.` : "";
    if (trouble || Date.now() - heard_ms > 1000 * STALE_AFTER_S) {
        return `No contact with nfspeak: ${trouble || "waiting for it"}.${when} Trying again.`;
    }
    return status && isKnown(status.age_s) && status.age_s > STALE_AFTER_S
        ? `The coordinator has given no news for ${formatDuration(Math.round(status.age_s))}, ` +
            "so what is shown is not live."
        : "";
}

function showHealth() {
    const { status } = feed;
    const pool = status && status.pool;
    const stale = staleness();
    const alarms = [
        stale,
        status && status.history_error && `The history cannot be read: ${status.history_error}`,
        pool && pool.paused && `Work is paused until history can be written: ${pool.paused}`,
        pool && pool.reload_error && `The pool file was not reloaded: ${pool.reload_error}`,
    ];
    updatePanel(panelOf("alarms"), alarms,
        () => alarms.map(text => text && element("p", "notice error", text)));
    document.body.classList.toggle("stale", Boolean(stale));
    document.title = stale ? "Not live · nfspeak" : "nfspeak";
    panelOf("pulse").textContent = stale ? "Not live" : !status ? "Loading"
        : `${pool ? "Coordinator" : "Local history"}, live at ${status.time.slice(11, 19)} UTC`;
}

/** @param {Status} status */
function showStatus({ pool, queue, running }) {
    document.querySelectorAll(".of-pool").forEach(part => part.toggleAttribute("hidden", !pool));
    showRunning(running);
    if (pool && queue) {
        showQueue(queue);
        showPool(pool);
    }
    const work = JSON.stringify([running.map(row => row.job), queue && queue.waiting]);
    const hasChanged = feed.work && work !== feed.work;
    feed.work = work;
    if (hasChanged || Date.now() - feed.stored_ms > STORED_EVERY_MS) {
        refreshStored();
    }
}

async function pollStatus() {
    try {
        const status = await fetchJson("api/status", 1000 * STALE_AFTER_S);
        Object.assign(feed, { status, trouble: "", heard_ms: Date.now() });
        showStatus(status);
    } catch (error) {
        Object.assign(feed, { trouble: causeOf(error), stored_ms: 0 });
    }
    showHealth();
    // A tab that no one sees asks for nothing: a frame comes only once it is shown again.
    setTimeout(() => requestAnimationFrame(pollStatus), STATUS_EVERY_MS);
}

document.addEventListener("DOMContentLoaded", () => {
    Chart.defaults.color = GREYS.text;
    Chart.defaults.font.family = getComputedStyle(document.body).fontFamily;
    watchFilters();
    window.addEventListener("popstate", () => {
        fillFilters();
        refreshStored();
    });
    document.addEventListener("visibilitychange", showHealth);
    setInterval(showHealth, STATUS_EVERY_MS);
    refreshStored();
    pollStatus();
});
