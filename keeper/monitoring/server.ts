import { createServer, type Server } from "node:http";
import { clockSeconds } from "../../sdk/common/time";
import { Metrics } from "./metrics";
import type { Monitor } from "./monitor";

const ROUNDS_TO_STALE = 4;
const SHORTEST_STALE_SECONDS = 120;

/** Serves `/metrics`, `/healthz` (the process answers, and has not hung) and `/readyz` (it does its job, or could take over). */
export function createMonitorServer(monitor: Monitor, roundIntervalMs: number): Server {
  const metrics = new Metrics(monitor);
  const staleAfter = Math.max((ROUNDS_TO_STALE * roundIntervalMs) / 1000, SHORTEST_STALE_SECONDS);

  return createServer(({ method, url = "" }, response) => {
    const send = (status: number, body: string, type = "application/json") =>
      response.writeHead(status, { "content-type": type, "cache-control": "no-store" }).end(body);
    const refuse = (status: number, message: string) => send(status, JSON.stringify({ error: true, message }));
    const [path] = url.split("?");

    if (method !== "GET" && method !== "HEAD") return refuse(405, "Only GET is served");
    if (path === "/metrics") {
      return metrics.render().then(
        (text) => send(200, text, metrics.contentType),
        () => refuse(500, "The metrics could not be gathered"),
      );
    }
    if (path !== "/healthz" && path !== "/readyz") return refuse(404, "Ask for /metrics, /healthz or /readyz");
    const problem = monitor.hang ?? (path === "/readyz" && whyNotReady(monitor, staleAfter));
    return problem ? refuse(503, problem) : send(200, JSON.stringify({ role: monitor.role }));
  });
}

/** A standby counts as ready: a rolling update would otherwise wait for ever for it. */
function whyNotReady({ role, alerts, lastRound }: Monitor, staleAfter: number): string | undefined {
  const failure = alerts.find(({ name }) => name === "failing_round" || name === "halted" || name === "not_a_keeper");
  if (failure) return failure.message;
  if (role === "standby") return undefined;
  if (!lastRound) return "The first round has not ended yet";
  const age = clockSeconds() - lastRound.at;
  return age > staleAfter ? `No round has ended for ${age} s` : undefined;
}
