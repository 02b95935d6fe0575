import { id } from "ethers";

export const UPGRADER_ROLE = id("UPGRADER_ROLE");
export const GUARDIAN_ROLE = id("GUARDIAN_ROLE");
export const KEEPER_ROLE = id("KEEPER_ROLE");
export const REVIEWER_ROLE = id("REVIEWER_ROLE");
