// The Data Solutions query builder, published as `listdao/chainalysis`.
import { type AnalyticalOptions, AnalyticalService } from "./builder/analytical";
import { DataSolutions } from "./builder/dialect";
import type { ServiceConfig } from "./builder/service";
import { type TransactionalOptions, TransactionalService } from "./builder/transactional";

export { sql } from "kysely";
export { ListDaoError } from "../../../sdk/common/errors";
export { param } from "./builder/compiler";
export type { Literal } from "./builder/flavors";
export type { Page, QueryOptions } from "./builder/service";
export type { AnalyticalOptions, DataSolutions, ServiceConfig, TransactionalOptions };

type AnyTables = Record<string, Record<string, unknown>>;

/** A Kysely instance on the analytical tables. Options given here hold for every query. */
export function analytical<DB = AnyTables>(
  config: ServiceConfig & AnalyticalOptions,
): DataSolutions<DB, AnalyticalOptions> {
  return new DataSolutions(new AnalyticalService(config));
}

/** A Kysely instance on the transactional tables. Options given here hold for every query. */
export function transactional<DB = AnyTables>(
  config: ServiceConfig & TransactionalOptions,
): DataSolutions<DB, TransactionalOptions> {
  return new DataSolutions(new TransactionalService(config));
}
