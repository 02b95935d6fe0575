// SPDX-License-Identifier: GPL-3.0-only
pragma solidity ^0.8.20;

/// @title A privacy pool for one asset
/// @notice Deposit in public. Withdraw in private by proving that the money came from a deposit on the
/// registry's inclusion list, or exit in public to the address that made the deposit.
/// @dev Gas: deposits and withdrawals add notes to a tree, at a cost that depends on the position that each note
/// gets when the transaction is mined. Set the gas limit for the worst case and never trust an estimate.
///
/// Safety assumes a token whose balances change only by transfers, and by exactly the amount transferred out.
/// Liveness assumes a token that blocks neither the pool nor the payee.
///
/// Every event here starts with `sequence`, which counts this contract's events from 0 with no gap, and
/// `timestamp`, the block's time.
interface IPrivacyPool {
    /// @notice A Groth16 proof with five of its public signals. The pool computes the sixth, the context.
    /// @dev The fields are in the order in which the verifier takes them.
    /// @param points A, B and C as the pairing precompile takes them: A.x, A.y, B.x1, B.x0, B.y1, B.y0, C.x, C.y.
    /// @param nullifier Marks the note as spent.
    /// @param change The commitment of a note for what remains, or 0 if nothing does.
    /// @param noteRoot A checkpoint whose tree holds the note.
    /// @param association A list root for a withdrawal; the deposit's id for an exit.
    /// @param amount What leaves the pool, the fee included.
    struct Proof {
        uint256[8] points;
        uint256 nullifier;
        uint256 change;
        uint256 noteRoot;
        uint256 association;
        uint256 amount;
    }

    /// @notice The terms of a withdrawal. The proof binds every field, so anyone may submit it.
    /// @param recipient Receives the amount less the fee, and the refund.
    /// @param relayer Receives the fee. May be zero when the fee is.
    /// @param fee The relayer's part of the amount.
    /// @param refund ETH for the recipient's gas, sent with the call. Token pools only.
    /// @param deadline The last block time at which the withdrawal is accepted.
    /// @param requireCanonical Makes an open pool refuse, as an enforced one does, a list root that is not valid.
    struct Withdrawal {
        address recipient;
        address relayer;
        uint256 fee;
        uint256 refund;
        uint256 deadline;
        bool requireCanonical;
    }

    /// @notice A deposit was made, and its `commitment` became leaf `noteIndex` of the note tree.
    event Deposited(
        uint256 sequence,
        uint256 timestamp,
        address indexed depositor,
        uint256 depositId,
        uint256 precommitment,
        uint256 value,
        uint256 commitment,
        uint256 noteIndex
    );

    /// @notice A note was spent in private. `change` became leaf `changeIndex`; both are 0 if there was none.
    /// `canonical` tells whether the registry held `association` valid in that transaction.
    /// `withdrawMany` emits one for each note, with that note's part of the fee.
    event Withdrawn(
        uint256 sequence,
        uint256 timestamp,
        address indexed recipient,
        address indexed relayer,
        uint256 nullifier,
        uint256 change,
        uint256 changeIndex,
        uint256 association,
        uint256 amount,
        uint256 fee,
        uint256 refund,
        bool canonical
    );

    /// @notice All that remained of a deposit went back to its depositor.
    event Exited(
        uint256 sequence,
        uint256 timestamp,
        address indexed depositor,
        uint256 depositId,
        uint256 nullifier,
        uint256 amount
    );

    /// @notice The root of the first `noteCount` notes was recorded, and proofs may name it from now on.
    event Checkpointed(uint256 sequence, uint256 timestamp, uint256 noteRoot, uint256 noteCount);

    /// @notice The smallest and the largest deposit were set.
    event DepositLimitsSet(uint256 sequence, uint256 timestamp, uint256 minimum, uint256 maximum);

    /// @notice The sanctions oracle was set, or removed if `oracle` is zero.
    event SanctionsOracleSet(uint256 sequence, uint256 timestamp, address oracle);

    /// @notice Deposits and withdrawals were stopped or resumed.
    event PauseSet(uint256 sequence, uint256 timestamp, bool paused);

    /// @notice The pool's code is final: nobody can upgrade it again.
    event UpgradesRenounced(uint256 sequence, uint256 timestamp);

    /// @notice The pool is paused. Exits and checkpoints still work.
    error PoolPaused();
    /// @notice A precommitment must be a non-zero field element.
    error InvalidPrecommitment(uint256 precommitment);
    /// @notice The deposit is below or above the pool's limits.
    error ValueOutsideLimits(uint256 value, uint256 minimum, uint256 maximum);
    /// @notice All 2^24 deposit ids are taken.
    error DepositIdsExhausted();
    /// @notice The note tree holds 2^32 notes. Exits, and withdrawals without change, still work.
    error NoteTreeFull();
    /// @notice The call carried more or less ETH than it must.
    error WrongEthSent(uint256 sent, uint256 expected);
    /// @notice The token delivered another amount than the deposit states.
    error WrongTokensReceived(uint256 received, uint256 expected);
    /// @notice The sanctions oracle lists this account.
    error AccountSanctioned(address account);
    /// @notice A withdrawal or an exit must move something.
    error ZeroAmount();
    /// @notice A pool with a denomination pays only that amount.
    error AmountNotDenomination(uint256 amount, uint256 denomination);
    /// @notice An exit, or a withdrawal from a pool with a denomination, leaves no change.
    error ChangeNotAllowed(uint256 change);
    /// @notice The fee is more than the amount withdrawn.
    error FeeAboveAmount(uint256 fee, uint256 amount);
    /// @notice There is a fee, and no relayer to pay it to.
    error FeeWithoutRelayer(uint256 fee);
    /// @notice The recipient is zero or the pool.
    error InvalidRecipient(address recipient);
    /// @notice The relayer is the pool, where its fee would be lost.
    error InvalidRelayer(address relayer);
    /// @notice Only token pools pass on a refund.
    error RefundOnEthPool(uint256 refund);
    /// @notice The withdrawal's deadline is over.
    error DeadlinePassed(uint256 deadline);
    /// @notice The registry never had this root for this pool, or has removed a deposit since.
    error ListRootNotValid(uint256 root);
    /// @notice No deposit has this id.
    error UnknownDeposit(uint256 depositId);
    /// @notice No checkpoint has this root.
    error UnknownCheckpoint(uint256 noteRoot);
    /// @notice The note was withdrawn or exited before, or is named twice in one withdrawal.
    error NullifierAlreadySpent(uint256 nullifier);
    /// @notice A public signal is at or above the field's modulus.
    error SignalOutsideField(uint256 signal);
    /// @notice The proof does not hold for these signals, on this chain and pool, for this action and these terms.
    error InvalidProof();
    /// @notice The payee did not accept ETH.
    error EthTransferFailed(address payee, uint256 amount);
    /// @notice Limits need 0 < minimum <= maximum < 2^128, and both equal the denomination if there is one.
    error InvalidDepositLimits(uint256 minimum, uint256 maximum);
    /// @notice `withdrawMany` takes two to eight proofs.
    error InvalidProofCount(uint256 count);
    /// @notice The proofs of one withdrawal must name one checkpoint.
    error NoteRootsDiffer(uint256 first, uint256 other);
    /// @notice The proofs of one withdrawal must name one list root.
    error AssociationsDiffer(uint256 first, uint256 other);
    /// @notice Upgrades of this pool were renounced.
    error NoLongerUpgradable();

    /// @notice Deposits `value` for whoever can open `precommitment`. Send `value` with the call to an ETH pool;
    /// approve it first for a token pool.
    /// @dev The caller is the depositor: it is the address that is screened, and the only one that `exit` pays.
    /// A contract that deposits must therefore be able to receive its exit and pass it on. A router shared by many
    /// users would keep their exits. A repeated precommitment is accepted, since the id makes each note unique.
    /// @param precommitment Poseidon(owner, secret), with a new secret for each note.
    /// @param value The amount, in the asset's smallest unit.
    /// @return depositId The deposit's id, counted from 0.
    function deposit(uint256 precommitment, uint256 value) external payable returns (uint256 depositId);

    /// @notice Spends a note, in whole or in part, without telling which.
    /// @dev Send exactly `withdrawal.refund` with the call. The proof's context is
    /// `uint256(keccak256(abi.encode(block.chainid, pool, uint8(1), withdrawal))) >> 8`.
    /// @param proof A proof whose `association` is a list root.
    /// @param withdrawal The terms that the proof was made for.
    function withdraw(Proof calldata proof, Withdrawal calldata withdrawal) external payable;

    /// @notice Spends two to eight distinct notes, all or none, and pays their sum as one withdrawal.
    /// It shows each note's amount, and that the notes have one owner.
    /// @dev Every check of `withdraw` applies, with the fee checked against the sum. All the proofs have one context:
    /// `uint256(keccak256(abi.encode(block.chainid, pool, uint8(4), withdrawal, noteRoot, association, nullifiers,
    /// amounts))) >> 8`, whose last two are `uint256[]` in the order of `proofs`.
    ///
    /// Each note has its own `Withdrawn`, in that order. Each bears as much of the remaining fee as its amount covers,
    /// and only the first shows the refund.
    /// @param proofs Proofs with the same `noteRoot`, and the same list root as their `association`.
    /// @param withdrawal The terms that all of them were made for.
    function withdrawMany(Proof[] calldata proofs, Withdrawal calldata withdrawal) external payable;

    /// @notice Pays all that remains of a note to its original depositor, in public. No pause, list, oracle or
    /// role can block it; only an upgrade or the token itself can.
    /// @dev Anyone may submit it. The context is that of `withdraw`, with action 2 and terms that are all zero.
    /// @param proof A proof whose `association` is the deposit's id and whose `change` is 0.
    function exit(Proof calldata proof) external;

    /// @notice Records the note tree's root for ever, so that proofs can name it. Open to anyone, paused or not.
    /// @dev Does nothing when the tree is empty or its root is already recorded.
    /// @return root The current root.
    function checkpoint() external returns (uint256 root);

    /// @notice Stops deposits and withdrawals. Needs `GUARDIAN_ROLE`.
    function pause() external;

    /// @notice Resumes deposits and withdrawals. Needs `DEFAULT_ADMIN_ROLE`.
    function unpause() external;

    /// @notice Sets the limits of later deposits. Needs `DEFAULT_ADMIN_ROLE`.
    /// @param minimum The smallest deposit.
    /// @param maximum The largest deposit.
    function setDepositLimits(uint256 minimum, uint256 maximum) external;

    /// @notice Sets the oracle that bars depositors, recipients and relayers. Needs `DEFAULT_ADMIN_ROLE`.
    /// @param oracle A contract with `isSanctioned(address)`, or zero for none.
    function setSanctionsOracle(address oracle) external;

    /// @notice Makes the pool's code final, for ever. Needs `UPGRADER_ROLE`, which the caller gives up.
    /// @dev Every later upgrade fails, whoever holds the role and whenever it was scheduled. No role can then move a
    /// note or block its exit, though roles can still stop deposits and private withdrawals. Nor can anyone mend a
    /// fault in the pool, or replace its verifier.
    function renounceUpgrades() external;

    /// @notice Whether the pool's code is final. A pool of release 0.1.0 lacks this view, and can be upgraded.
    function upgradesRenounced() external view returns (bool);

    /// @notice The most proofs that `withdrawMany` takes. A pool of release 0.1.0 has neither function.
    // solhint-disable-next-line func-name-mixedcase
    function MAX_NOTES_PER_WITHDRAWAL() external view returns (uint256);

    /// @notice The pool's ERC-20 token, or zero for ETH.
    function asset() external view returns (address);

    /// @notice The only amount that the pool takes and pays, or 0 for any amount.
    function denomination() external view returns (uint256);

    /// @notice True if the pool pays only canonical withdrawals, false if it is open.
    function isEnforced() external view returns (bool);

    /// @notice The association registry that says which list roots are valid.
    function registry() external view returns (address);

    /// @notice The contract that verifies proofs.
    function verifier() external view returns (address);

    /// @notice The sanctions oracle, or zero for none.
    function sanctionsOracle() external view returns (address);

    /// @notice The limits of a deposit, both inclusive.
    /// @return minimum The smallest deposit.
    /// @return maximum The largest deposit.
    function depositLimits() external view returns (uint256 minimum, uint256 maximum);

    /// @notice Whether deposits and withdrawals are stopped.
    function paused() external view returns (bool);

    /// @notice The number of deposits, which is also the next id.
    function depositCount() external view returns (uint256);

    /// @notice Who made a deposit, and when. Reverts for an id that is not taken.
    /// @param depositId The deposit.
    /// @return depositor The caller of `deposit`.
    /// @return timestamp The time of its block.
    function getDeposit(uint256 depositId) external view returns (address depositor, uint256 timestamp);

    /// @notice The number of notes: deposits and change.
    function noteCount() external view returns (uint256);

    /// @notice The note tree's current root, or 0 while it is empty. A proof can name it only once it is a checkpoint.
    function noteRoot() external view returns (uint256);

    /// @notice Whether a proof may name `root`.
    /// @param root A root of the note tree.
    function isCheckpoint(uint256 root) external view returns (bool);

    /// @notice Whether a note was withdrawn or exited.
    /// @dev Asking a node about your own nullifier tells it that the note is yours. Wallets read the events instead.
    /// @param nullifier The note's nullifier.
    function isSpent(uint256 nullifier) external view returns (bool);

    /// @notice The number of events with a sequence number so far, those of `IGoverned` included.
    function eventCount() external view returns (uint256);
}
