// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {LowLevelCall} from "@openzeppelin/contracts/utils/LowLevelCall.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Governed} from "./Governed.sol";
import {IAssociationRegistry} from "./interfaces/IAssociationRegistry.sol";
import {IPoseidon2, IPoseidon3} from "./interfaces/IPoseidon.sol";
import {IPrivacyPool} from "./interfaces/IPrivacyPool.sol";
import {ISanctionsOracle} from "./interfaces/ISanctionsOracle.sol";
import {IWithdrawalVerifier} from "./interfaces/IWithdrawalVerifier.sol";
import {Hashing} from "./libraries/Hashing.sol";
import {NoteTree} from "./libraries/NoteTree.sol";

/// @title A privacy pool for one asset, behind a UUPS proxy
/// @notice See `IPrivacyPool`.
/// @dev What the pool is (asset, denomination, mode, verifier, registry) is fixed in the implementation's code.
/// So each pool has its own implementation, and only an upgrade can change those.
/// @custom:oz-upgrades-unsafe-allow state-variable-immutable
contract PrivacyPool is IPrivacyPool, Governed, ReentrancyGuardTransient {
    using Hashing for IPoseidon3;
    using NoteTree for NoteTree.Tree;
    using SafeERC20 for IERC20;

    /// @notice What an implementation fixes. The views of `IPrivacyPool` explain the first five.
    struct Parameters {
        address asset;
        uint128 denomination;
        bool isEnforced;
        address verifier;
        address registry;
        address poseidon2;
        address poseidon3;
    }

    struct Deposit {
        address depositor;
        uint64 timestamp;
    }

    /// @custom:storage-location erc7201:listdao.storage.PrivacyPool
    struct PoolStorage {
        // The first four share a slot, which every deposit and withdrawal reads and writes.
        // No counter can overflow: notes and deposits have far lower limits, and no chain will see 2^64 events.
        uint64 eventCount;
        uint64 noteCount;
        uint32 depositCount;
        bool paused;
        uint128 minimumDeposit;
        uint128 maximumDeposit;
        address sanctionsOracle;
        NoteTree.Tree notes;
        mapping(uint256 depositId => Deposit) deposits;
        mapping(uint256 root => bool) isCheckpoint;
        mapping(uint256 nullifier => bool) isSpent;
        bool upgradesRenounced;
    }

    /// @notice May pause the pool.
    bytes32 public constant GUARDIAN_ROLE = keccak256("GUARDIAN_ROLE");
    /// @inheritdoc IPrivacyPool
    uint256 public constant MAX_NOTES_PER_WITHDRAWAL = 8;

    // keccak256(abi.encode(uint256(keccak256("listdao.storage.PrivacyPool")) - 1)) & ~bytes32(uint256(0xff))
    bytes32 private constant STORAGE_SLOT = 0xb62bba685560712cbef22d0e9f910519ecd13a88d3f2d3c5441587cfe7915500;
    uint256 private constant FIELD = 0x30644e72e131a029b85045b68181585d2833e84879b9709143e1f593f0000001;
    // The circuit splits an id into 24 bits.
    uint256 private constant MAX_DEPOSITS = 1 << 24;
    uint8 private constant WITHDRAW_ACTION = 1;
    uint8 private constant EXIT_ACTION = 2;
    // Action 3 is a disclosure, which no contract accepts.
    uint8 private constant WITHDRAW_MANY_ACTION = 4;
    address private constant ETH = address(0);

    /// @inheritdoc IPrivacyPool
    address public immutable asset;
    /// @inheritdoc IPrivacyPool
    uint256 public immutable denomination;
    /// @inheritdoc IPrivacyPool
    bool public immutable isEnforced;
    /// @inheritdoc IPrivacyPool
    address public immutable verifier;
    /// @inheritdoc IPrivacyPool
    address public immutable registry;
    /// @notice Hashes the nodes of the note tree.
    IPoseidon2 public immutable poseidon2;
    /// @notice Hashes commitments.
    IPoseidon3 public immutable poseidon3;

    modifier whenNotPaused() {
        if (_storage().paused) revert PoolPaused();
        _;
    }

    /// @custom:oz-upgrades-unsafe-allow constructor
    constructor(Parameters memory parameters) {
        if (parameters.asset != ETH) _requireContract(parameters.asset);
        _requireContract(parameters.verifier);
        _requireContract(parameters.registry);
        _requireContract(parameters.poseidon2);
        _requireContract(parameters.poseidon3);

        asset = parameters.asset;
        denomination = parameters.denomination;
        isEnforced = parameters.isEnforced;
        verifier = parameters.verifier;
        registry = parameters.registry;
        poseidon2 = IPoseidon2(parameters.poseidon2);
        poseidon3 = IPoseidon3(parameters.poseidon3);
    }

    /// @notice Sets up a proxy with all of its roles, so that its deployer never needs one.
    /// @param admin Gets `DEFAULT_ADMIN_ROLE`.
    /// @param upgrader Gets `UPGRADER_ROLE`.
    /// @param guardians Get `GUARDIAN_ROLE`.
    /// @param minimumDeposit The smallest deposit.
    /// @param maximumDeposit The largest deposit.
    /// @param oracle The sanctions oracle, or zero for none.
    function initialize(
        address admin,
        address upgrader,
        address[] calldata guardians,
        uint256 minimumDeposit,
        uint256 maximumDeposit,
        address oracle
    ) external initializer {
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(UPGRADER_ROLE, upgrader);
        _grantRoleToAll(GUARDIAN_ROLE, guardians);
        _setDepositLimits(minimumDeposit, maximumDeposit);
        _setSanctionsOracle(oracle);
    }

    /// @inheritdoc IPrivacyPool
    function deposit(
        uint256 precommitment,
        uint256 value
    ) external payable nonReentrant whenNotPaused returns (uint256 depositId) {
        PoolStorage storage $ = _storage();
        uint256 noteIndex;
        uint256 sequence;
        // Side by side, these compile to one read and one write of the slot that they share.
        unchecked {
            depositId = $.depositCount++;
            noteIndex = $.noteCount++;
            sequence = $.eventCount++;
        }
        if (precommitment == 0 || precommitment >= FIELD) revert InvalidPrecommitment(precommitment);
        _checkDepositLimits(value);
        if (depositId == MAX_DEPOSITS) revert DepositIdsExhausted();
        _requireEthSent(asset == ETH ? value : 0);
        _requireNotSanctioned(msg.sender);

        // The pool hashes the commitment itself, with three inputs, so that no leaf can pose as a node.
        uint256 commitment = poseidon3.hashOf(precommitment, value, depositId);
        _appendNote(noteIndex, commitment);
        Deposit storage made = $.deposits[depositId];
        made.depositor = msg.sender;
        made.timestamp = uint64(block.timestamp);

        emit Deposited(sequence, block.timestamp, msg.sender, depositId, precommitment, value, commitment, noteIndex);

        if (asset != ETH) _pullTokens(value);
    }

    /// @inheritdoc IPrivacyPool
    function withdraw(
        Proof calldata proof,
        Withdrawal calldata withdrawal
    ) external payable nonReentrant whenNotPaused {
        _checkDenomination(proof);
        _checkTerms(withdrawal, proof.amount);
        bool canonical = _checkListRoot(proof.association, withdrawal.requireCanonical);

        _spend(proof, _hashToField(abi.encode(block.chainid, address(this), WITHDRAW_ACTION, withdrawal)));
        _recordWithdrawal(withdrawal, proof, withdrawal.fee, withdrawal.refund, canonical);

        _payOut(withdrawal, proof.amount);
    }

    /// @inheritdoc IPrivacyPool
    function withdrawMany(
        Proof[] calldata proofs,
        Withdrawal calldata withdrawal
    ) external payable nonReentrant whenNotPaused {
        uint256 total = _checkProofsAgree(proofs);
        _checkTerms(withdrawal, total);
        bool canonical = _checkListRoot(proofs[0].association, withdrawal.requireCanonical);

        uint256 context = _contextOfMany(proofs, withdrawal);
        uint256 feeLeft = withdrawal.fee;
        for (uint256 i = 0; i < proofs.length; ++i) {
            Proof calldata proof = proofs[i];
            // A note that is named twice is found spent the second time.
            _spend(proof, context);
            uint256 fee = Math.min(feeLeft, proof.amount);
            feeLeft -= fee;
            _recordWithdrawal(withdrawal, proof, fee, i == 0 ? withdrawal.refund : 0, canonical);
        }

        _payOut(withdrawal, total);
    }

    /// @inheritdoc IPrivacyPool
    function exit(Proof calldata proof) external nonReentrant {
        // The circuit also takes a list root as the association. This refuses one, as it compares all 256 bits.
        (address depositor, ) = getDeposit(proof.association);
        if (proof.change != 0) revert ChangeNotAllowed(proof.change);

        Withdrawal memory noTerms;
        _spend(proof, _hashToField(abi.encode(block.chainid, address(this), EXIT_ACTION, noTerms)));

        emit Exited(_nextSequence(), block.timestamp, depositor, proof.association, proof.nullifier, proof.amount);

        _pay(asset, depositor, proof.amount);
    }

    /// @inheritdoc IPrivacyPool
    function checkpoint() external returns (uint256 root) {
        PoolStorage storage $ = _storage();
        root = noteRoot();
        if (root == 0 || $.isCheckpoint[root]) return root;

        $.isCheckpoint[root] = true;
        emit Checkpointed(_nextSequence(), block.timestamp, root, $.noteCount);
    }

    /// @inheritdoc IPrivacyPool
    function pause() external onlyRole(GUARDIAN_ROLE) {
        _setPaused(true);
    }

    /// @inheritdoc IPrivacyPool
    function unpause() external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setPaused(false);
    }

    /// @inheritdoc IPrivacyPool
    function setDepositLimits(uint256 minimum, uint256 maximum) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setDepositLimits(minimum, maximum);
    }

    /// @inheritdoc IPrivacyPool
    function setSanctionsOracle(address oracle) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setSanctionsOracle(oracle);
    }

    /// @inheritdoc IPrivacyPool
    function renounceUpgrades() external onlyRole(UPGRADER_ROLE) {
        _requireUpgradable();
        _storage().upgradesRenounced = true;
        emit UpgradesRenounced(_nextSequence(), block.timestamp);
        // The role is now of no use. Its `RoleSet` must come last: a wallet of release 0.1.0 resumes from the last
        // event that it knows, and would take an unknown one after it for a gap.
        _revokeRole(UPGRADER_ROLE, msg.sender);
    }

    /// @inheritdoc IPrivacyPool
    function upgradesRenounced() external view returns (bool) {
        return _storage().upgradesRenounced;
    }

    /// @inheritdoc IPrivacyPool
    function sanctionsOracle() external view returns (address) {
        return _storage().sanctionsOracle;
    }

    /// @inheritdoc IPrivacyPool
    function paused() external view returns (bool) {
        return _storage().paused;
    }

    /// @inheritdoc IPrivacyPool
    function depositCount() external view returns (uint256) {
        return _storage().depositCount;
    }

    /// @inheritdoc IPrivacyPool
    function noteCount() external view returns (uint256) {
        return _storage().noteCount;
    }

    /// @inheritdoc IPrivacyPool
    function isCheckpoint(uint256 root) external view returns (bool) {
        return _storage().isCheckpoint[root];
    }

    /// @inheritdoc IPrivacyPool
    function isSpent(uint256 nullifier) external view returns (bool) {
        return _storage().isSpent[nullifier];
    }

    /// @inheritdoc IPrivacyPool
    function eventCount() external view returns (uint256) {
        return _storage().eventCount;
    }

    /// @inheritdoc IPrivacyPool
    function depositLimits() public view returns (uint256 minimum, uint256 maximum) {
        if (denomination != 0) return (denomination, denomination);
        PoolStorage storage $ = _storage();
        return ($.minimumDeposit, $.maximumDeposit);
    }

    /// @inheritdoc IPrivacyPool
    function getDeposit(uint256 depositId) public view returns (address depositor, uint256 timestamp) {
        PoolStorage storage $ = _storage();
        if (depositId >= $.depositCount) revert UnknownDeposit(depositId);
        Deposit storage made = $.deposits[depositId];
        return (made.depositor, made.timestamp);
    }

    /// @inheritdoc IPrivacyPool
    function noteRoot() public view returns (uint256) {
        PoolStorage storage $ = _storage();
        return $.notes.root($.noteCount, poseidon2);
    }

    function _nextSequence() internal override returns (uint256) {
        unchecked {
            return _storage().eventCount++;
        }
    }

    function _authorizeUpgrade(address implementation) internal override {
        _requireUpgradable();
        super._authorizeUpgrade(implementation);
    }

    function _spend(Proof calldata proof, uint256 context) private {
        PoolStorage storage $ = _storage();
        if (proof.amount == 0) revert ZeroAmount();
        if (!$.isCheckpoint[proof.noteRoot]) revert UnknownCheckpoint(proof.noteRoot);
        if ($.isSpent[proof.nullifier]) revert NullifierAlreadySpent(proof.nullifier);
        _verify(proof, context);

        $.isSpent[proof.nullifier] = true;
    }

    /// @dev The caller takes `index` from `noteCount`.
    function _appendNote(uint256 index, uint256 commitment) private {
        if (index == NoteTree.CAPACITY) revert NoteTreeFull();
        _storage().notes.append(index, commitment, poseidon2);
    }

    /// @dev Adds the change and emits the event. `fee` and `refund` are this note's part of those in `terms`.
    function _recordWithdrawal(
        Withdrawal calldata terms,
        Proof calldata proof,
        uint256 fee,
        uint256 refund,
        bool canonical
    ) private {
        uint256 changeIndex = 0;
        if (proof.change != 0) {
            changeIndex = _storage().noteCount++;
            _appendNote(changeIndex, proof.change);
        }
        emit Withdrawn(
            _nextSequence(),
            block.timestamp,
            terms.recipient,
            terms.relayer,
            proof.nullifier,
            proof.change,
            changeIndex,
            proof.association,
            proof.amount,
            fee,
            refund,
            canonical
        );
    }

    function _pullTokens(uint256 value) private {
        IERC20 token = IERC20(asset);
        uint256 balanceBefore = token.balanceOf(address(this));
        token.safeTransferFrom(msg.sender, address(this), value);
        uint256 received = token.balanceOf(address(this)) - balanceBefore;
        if (received != value) revert WrongTokensReceived(received, value);
    }

    function _payOut(Withdrawal calldata terms, uint256 amount) private {
        _pay(asset, terms.recipient, amount - terms.fee);
        _pay(asset, terms.relayer, terms.fee);
        _pay(ETH, terms.recipient, terms.refund);
    }

    function _pay(address currency, address payee, uint256 amount) private {
        if (amount == 0) return;
        if (currency != ETH) return IERC20(currency).safeTransfer(payee, amount);
        // What the payee returns is not copied, so it cannot spend the relayer's gas that way.
        bool accepted = LowLevelCall.callNoReturn(payee, amount, "");
        if (!accepted) revert EthTransferFailed(payee, amount);
    }

    function _setPaused(bool isPaused) private {
        _storage().paused = isPaused;
        emit PauseSet(_nextSequence(), block.timestamp, isPaused);
    }

    function _setDepositLimits(uint256 minimum, uint256 maximum) private {
        bool fitsDenomination = denomination == 0 || (minimum == denomination && maximum == denomination);
        if (minimum == 0 || minimum > maximum || maximum > type(uint128).max || !fitsDenomination) {
            revert InvalidDepositLimits(minimum, maximum);
        }
        PoolStorage storage $ = _storage();
        ($.minimumDeposit, $.maximumDeposit) = (uint128(minimum), uint128(maximum));
        emit DepositLimitsSet(_nextSequence(), block.timestamp, minimum, maximum);
    }

    function _setSanctionsOracle(address oracle) private {
        if (oracle != address(0)) _requireContract(oracle);
        _storage().sanctionsOracle = oracle;
        emit SanctionsOracleSet(_nextSequence(), block.timestamp, oracle);
    }

    function _checkDepositLimits(uint256 value) private view {
        (uint256 minimum, uint256 maximum) = depositLimits();
        if (value < minimum || value > maximum) revert ValueOutsideLimits(value, minimum, maximum);
    }

    function _checkProofsAgree(Proof[] calldata proofs) private view returns (uint256 total) {
        if (proofs.length < 2 || proofs.length > MAX_NOTES_PER_WITHDRAWAL) revert InvalidProofCount(proofs.length);
        Proof calldata first = proofs[0];
        for (uint256 i = 0; i < proofs.length; ++i) {
            Proof calldata proof = proofs[i];
            if (proof.noteRoot != first.noteRoot) revert NoteRootsDiffer(first.noteRoot, proof.noteRoot);
            if (proof.association != first.association) revert AssociationsDiffer(first.association, proof.association);
            _checkDenomination(proof);
            // Only an amount outside the field could overflow, and `_verify` refuses that one by name.
            total = Math.saturatingAdd(total, proof.amount);
        }
    }

    function _checkDenomination(Proof calldata proof) private view {
        if (denomination == 0) return;
        if (proof.amount != denomination) revert AmountNotDenomination(proof.amount, denomination);
        if (proof.change != 0) revert ChangeNotAllowed(proof.change);
    }

    function _checkTerms(Withdrawal calldata terms, uint256 amount) private view {
        (address recipient, address relayer) = (terms.recipient, terms.relayer);
        if (block.timestamp > terms.deadline) revert DeadlinePassed(terms.deadline);
        if (recipient == address(0) || recipient == address(this)) revert InvalidRecipient(recipient);
        if (relayer == address(this)) revert InvalidRelayer(relayer);
        if (terms.fee > amount) revert FeeAboveAmount(terms.fee, amount);
        if (terms.fee != 0 && relayer == address(0)) revert FeeWithoutRelayer(terms.fee);
        if (terms.refund != 0 && asset == ETH) revert RefundOnEthPool(terms.refund);
        _requireEthSent(terms.refund);
        _requireNotSanctioned(recipient);
        if (relayer != address(0)) _requireNotSanctioned(relayer);
    }

    function _checkListRoot(uint256 root, bool requireCanonical) private view returns (bool canonical) {
        canonical = IAssociationRegistry(registry).isValidRoot(address(this), root);
        if (!canonical && (isEnforced || requireCanonical)) revert ListRootNotValid(root);
    }

    function _contextOfMany(Proof[] calldata proofs, Withdrawal memory terms) private view returns (uint256) {
        uint256[] memory nullifiers = new uint256[](proofs.length);
        uint256[] memory amounts = new uint256[](proofs.length);
        for (uint256 i = 0; i < proofs.length; ++i) {
            nullifiers[i] = proofs[i].nullifier;
            amounts[i] = proofs[i].amount;
        }
        Proof calldata first = proofs[0];
        return
            _hashToField(
                abi.encode(
                    block.chainid,
                    address(this),
                    WITHDRAW_MANY_ACTION,
                    terms,
                    first.noteRoot,
                    first.association,
                    nullifiers,
                    amounts
                )
            );
    }

    function _verify(Proof calldata proof, uint256 context) private view {
        // A verifier that reduced its inputs would take nullifier + FIELD for a second spend. Ours does not, but an
        // upgrade can replace it. The pool made the other two signals itself: a checkpoint and the context.
        _requireInField(proof.nullifier);
        _requireInField(proof.change);
        _requireInField(proof.association);
        _requireInField(proof.amount);

        // `verifyProof` takes arrays of fixed sizes, so its arguments are just these words in a row: the eight points,
        // the proof's five signals, and the context. Copying them into arrays first would cost 2,000 gas.
        bytes memory call = abi.encodeWithSelector(IWithdrawalVerifier.verifyProof.selector, proof, context);
        bool holds = abi.decode(Address.functionStaticCall(verifier, call), (bool));
        if (!holds) revert InvalidProof();
    }

    function _requireInField(uint256 signal) private pure {
        if (signal >= FIELD) revert SignalOutsideField(signal);
    }

    function _requireEthSent(uint256 expected) private view {
        if (msg.value != expected) revert WrongEthSent(msg.value, expected);
    }

    function _requireNotSanctioned(address account) private view {
        address oracle = _storage().sanctionsOracle;
        if (oracle != address(0) && ISanctionsOracle(oracle).isSanctioned(account)) revert AccountSanctioned(account);
    }

    function _requireUpgradable() private view {
        if (_storage().upgradesRenounced) revert NoLongerUpgradable();
    }

    function _hashToField(bytes memory data) private pure returns (uint256) {
        // Dropping a byte makes the hash a field element.
        return uint256(keccak256(data)) >> 8;
    }

    function _storage() private pure returns (PoolStorage storage $) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            $.slot := STORAGE_SLOT
        }
    }
}
