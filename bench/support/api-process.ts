// A server for bench/api.ts, in a process of its own: the API on the database that it is given, or a bare Express route.
import express from "express";
import pino from "pino";
import { createApp } from "../../api/app";
import { createApiServer } from "../../api/server";
import { openDatabase } from "../../service/database/open";
import { listen } from "../../service/serving/listen";
import { peakMegabytes } from "./measure";

export interface Usage {
  megabytes: number;
  cpuMicroseconds: number;
}

function usage(): Usage {
  const { user, system } = process.cpuUsage();
  return { megabytes: peakMegabytes(), cpuMicroseconds: user + system };
}

async function main(file: string | undefined): Promise<void> {
  // The limit is counted as ever, and too high to be reached.
  const app = file
    ? createApp({ db: await openDatabase(file), log: pino({ level: "warn" }), rateLimit: 1_000_000_000 })
    : express().get("/check_address", (_request, response) => void response.json({ is_included: true }));
  const { url } = await listen(createApiServer().on("request", app), "127.0.0.1", 0);
  process.on("message", () => process.send?.(usage())).on("disconnect", () => process.exit());
  process.send?.(url);
}

void main(process.argv[2]);
