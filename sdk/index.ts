// `listdao` in browsers.

import { browserPlatform } from "./browser/platform";
import { browserScrypt } from "./browser/scrypt";
import type { DisclosedLink } from "./wallet/disclosure/disclosure";
import type { DisclosedPayment } from "./wallet/disclosure/payment-disclosure";
import { createKeyWith, unlockWith, type WalletFileContent, type WalletFileKey } from "./wallet/file/wallet-file";
import {
  type ConnectionOptions,
  checkDisclosureOn,
  checkPaymentDisclosureOn,
  openWalletOn,
  type WalletOptions,
} from "./wallet/open";
import type { PoolWallet } from "./wallet/wallet";

export * from "./exports";

/** Opens a phrase's wallet in one pool, or a viewing key's, and syncs it. New and restored wallets open alike. */
export const openWallet = (options: WalletOptions): Promise<PoolWallet> => openWalletOn(browserPlatform, options);

/** Gives the deposit and withdrawal that a disclosure links, or throws `INVALID_DISCLOSURE`. It needs no wallet. */
export const checkDisclosure = (disclosure: unknown, options: ConnectionOptions): Promise<DisclosedLink> =>
  checkDisclosureOn(browserPlatform, disclosure, options);

/** The same for a payment's disclosure. It also throws if any note of the payment is left out. */
export const checkPaymentDisclosure = (disclosure: unknown, options: ConnectionOptions): Promise<DisclosedPayment> =>
  checkPaymentDisclosureOn(browserPlatform, disclosure, options);

/** A key for a new wallet file, or for a change of password. */
export const createWalletFileKey = (password: string): Promise<WalletFileKey> => createKeyWith(browserScrypt, password);

/** Reads the text or bytes of a wallet file, and gives the key to save it with. It may throw `WRONG_PASSWORD`. */
export const unlockWalletFile = (
  file: string | Uint8Array,
  password: string,
): Promise<{ content: WalletFileContent; key: WalletFileKey }> => unlockWith(browserScrypt, file, password);
