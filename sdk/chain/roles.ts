import { Interface, id } from "ethers";

export const UPGRADER_ROLE = id("UPGRADER_ROLE");
export const GUARDIAN_ROLE = id("GUARDIAN_ROLE");
export const KEEPER_ROLE = id("KEEPER_ROLE");
export const REVIEWER_ROLE = id("REVIEWER_ROLE");

const accessControl = new Interface(["function hasRole(bytes32 role, address account) view returns (bool)"]);

/** The data of a call that asks any of the contracts whether an account holds a role. */
export const hasRoleData = (role: string, account: string): string =>
  accessControl.encodeFunctionData("hasRole", [role, account]);
