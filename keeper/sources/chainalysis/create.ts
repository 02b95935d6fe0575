import type { Logger } from "pino";
import type { Settings } from "../../../service/settings/setting";
import type { LookupSource } from "../../screening/source";
import { addressScreeningSource } from "./address-screening";
import { isKnownCategory } from "./categories";
import { fundingSource } from "./funding";
import { sanctionsApiSource } from "./sanctions-api";
import type { CHAINALYSIS_SETTINGS } from "./settings";
import type { VendorOptions } from "./vendor-source";

/** The Chainalysis sources whose keys are set. */
export function chainalysisSources(settings: Settings<typeof CHAINALYSIS_SETTINGS>, log: Logger): LookupSource[] {
  const categories = {
    sanctioned: settings.CHAINALYSIS_SANCTIONED_CATEGORIES,
    flagged: settings.CHAINALYSIS_FLAGGED_CATEGORIES,
    uncertain: settings.CHAINALYSIS_UNCERTAIN_CATEGORIES,
  };
  const illicitCategories = settings.CHAINALYSIS_DATA_ILLICIT_CATEGORIES ?? [
    ...categories.sanctioned,
    ...categories.flagged,
  ];
  for (const category of new Set([...Object.values(categories).flat(), ...illicitCategories])) {
    if (!isKnownCategory(category)) log.warn({ category }, "Chainalysis is not known to have this category");
  }

  function optionsOf(service: "SANCTIONS" | "SCREENING" | "DATA"): VendorOptions | undefined {
    const apiKey = settings[`CHAINALYSIS_${service}_KEY`];
    if (apiKey === undefined) return undefined;
    return {
      apiKey,
      baseUrl: settings[`CHAINALYSIS_${service}_URL`],
      interval: settings[`CHAINALYSIS_${service}_INTERVAL`],
      dailyBudget: settings[`CHAINALYSIS_${service}_DAILY_BUDGET`],
      requestsPerSecond: settings[`CHAINALYSIS_${service}_RATE`],
      categories,
    };
  }

  const [sanctions, screening, data] = [optionsOf("SANCTIONS"), optionsOf("SCREENING"), optionsOf("DATA")];
  return [
    sanctions && sanctionsApiSource(sanctions),
    screening && addressScreeningSource({ ...screening, riskVerdicts: settings.CHAINALYSIS_SCREENING_RISK_VERDICTS }),
    data &&
      fundingSource({
        ...data,
        chain: settings.CHAINALYSIS_DATA_CHAIN,
        deadlineMs: settings.CHAINALYSIS_DATA_DEADLINE,
        illicitCategories,
        reviewCents: settings.CHAINALYSIS_DATA_REVIEW_USD,
        flagCents: settings.CHAINALYSIS_DATA_FLAG_USD,
        flagPercent: settings.CHAINALYSIS_DATA_FLAG_PERCENT,
        unpriced: settings.CHAINALYSIS_DATA_UNPRICED,
      }),
  ].filter((source) => source !== undefined);
}
