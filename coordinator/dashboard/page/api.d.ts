/* What the dashboard's routes answer. docs/dashboard.md describes them. */

interface Chart {
    destroy(): void;
}

interface LiveTrial {
    trial: number;
    offered_rate: Figure;
    warmup_s: number;
    duration_s: number;
    elapsed_s: number;
    seconds: { second: number; achieved_rate: number; mean_ms: Figure; p99_ms: Figure }[];
}

/** Only a coordinator knows `activity` and `trial`. The rest comes from history. */
interface RunningPoint {
    job: number;
    point: number | null;
    target?: string;
    activity?: string | null;
    trial?: LiveTrial | null;
    name?: string | null;
    owner?: string;
    study?: string;
    started?: string | null;
    last_trial?: string | null;
    factors?: Record<string, string>;
    limits_ms?: Record<LimitName, Figure>;
    result?: PeakResult | null;
    trials?: Trial[];
}

interface ListedJob {
    job: number;
    name: string | null;
    owner: string;
    study: string;
    state: string;
    target: string;
    created: string;
}

interface QueuedJob extends ListedJob {
    priority: string;
    /** Null while it is at work. */
    reason: string | null;
}

interface StoredJob extends ListedJob {
    workload: string | null;
    summary: string | null;
    error: string | null;
}

interface Hardware {
    name: string;
    state: string;
    reason: string | null;
    job: number | null;
}

interface PoolTarget extends Hardware {
    url: string;
    tags: string[];
    revision: string | null;
}

interface PoolAgent extends Hardware {
    host: string | null;
    version: string | null;
}

interface Pool {
    targets: PoolTarget[];
    agents: PoolAgent[];
    paused: string | null;
    reload_error: string | null;
}

interface Queue {
    jobs: QueuedJob[];
    waiting: number;
}

interface Status {
    time: string;
    age_s: Figure;
    pool: Pool | null;
    queue: Queue | null;
    running: RunningPoint[];
    history_error: string | null;
}

interface PastPeak extends Interval {
    job: number;
    finished: string;
    revision: string | null;
    estimate: Figure;
    confidence: Figure;
    converged: boolean | null;
    limited_by: string | null;
}

interface PeakSeries {
    series: string;
    workload: string | null;
    conditions: Record<string, string>;
    factors: Record<string, string>;
    /** Oldest first. */
    peaks: PastPeak[];
}

interface Trend {
    target: string;
    series: PeakSeries[];
    has_older: boolean;
}

interface Trends {
    targets: Trend[];
    names: string[];
}

interface JobPage {
    jobs: StoredJob[];
    has_older: boolean;
}
