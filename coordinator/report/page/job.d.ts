/* A job's JSON, as the coordinator writes it into the page. */

/** Null where there was nothing to measure, as in a trial with no reply. */
type Figure = number | null;

type Statistic = "mean" | "stddev" | "p50" | "p95" | "p99" | "p999" | "max";
type Latency = Record<Statistic, Figure>;
type LimitName = "mean" | "p95" | "p99";

/** What a trial and each of its operations have in common. */
interface Tally {
    requests: Figure;
    errors: Figure;
    timeouts: Figure;
    retransmits: Figure;
    latency_ms: Latency | null;
    wire_latency_ms: Latency | null;
}

interface Operation extends Tally {
    errors_by_status?: Record<string, number>;
}

/** The replies in one second, counted from the start of the measured window. */
interface Second {
    second: number;
    requests: Figure;
    errors: Figure;
    timeouts: Figure;
    mib: Figure;
    mean_ms: Figure;
    p50_ms: Figure;
    p99_ms: Figure;
}

interface Trial extends Tally {
    trial: number;
    target: string;
    warmup_s: Figure;
    duration_s: Figure;
    full_length: boolean;
    bench_seconds: Figure;
    /** Null in a closed loop. */
    offered_rate: Figure;
    /** Null in an open loop. */
    depth: Figure;
    achieved_rate: Figure;
    mib_per_s: Figure;
    valid: boolean;
    invalid_reason: string | null;
    saturated: boolean;
    saturated_by: LimitName | "completion" | "errors" | null;
    lateness_ms: { mean: Figure; max: Figure } | null;
    agent_cpu_seconds: Figure;
    ops: Record<string, Operation> | null;
    series: Second[] | null;
}

interface Interval {
    low: Figure;
    high: Figure;
}

interface PeakResult {
    peak: (Interval & { estimate: Figure }) | null;
    converged: boolean;
    limited_by: string | null;
    accuracy: Figure;
    confidence: Figure;
    policy: string;
    /** The interval as it stood after each trial. */
    course: (Interval & { trial: number })[];
}

interface Job<Result = unknown> {
    job: number;
    name: string | null;
    study: string;
    state: "queued" | "running" | "done" | "failed" | "cancelled";
    owner: string;
    target: string;
    created: string;
    finished: string | null;
    version: string;
    summary: string;
    notes: string[];
    error: string | null;
    bench_seconds: Figure;
    settings: Record<string, string>;
    limits_ms: Record<LimitName, Figure>;
    agents: { name: string; host: string; version: string }[];
    fileset: { files: Figure; folders: Figure; symlinks: Figure; size_bytes: Figure } | null;
    trials: Trial[];
    result: Result | null;
}
