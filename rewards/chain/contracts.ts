import { readerAt } from "../../sdk/chain/contracts";
import type { Rpc } from "../../sdk/chain/rpc";
import { IKeeperRewards__factory } from "../../typechain/factories/contracts/interfaces/IKeeperRewards__factory";
import { IKeeperStaking__factory } from "../../typechain/factories/contracts/interfaces/IKeeperStaking__factory";

export const stakingAbi = IKeeperStaking__factory.createInterface();
export const rewardsAbi = IKeeperRewards__factory.createInterface();

export const stakingAt = (rpc: Rpc, address: string, block?: number) =>
  IKeeperStaking__factory.connect(address, readerAt(rpc, block));

export const rewardsAt = (rpc: Rpc, address: string, block?: number) =>
  IKeeperRewards__factory.connect(address, readerAt(rpc, block));
