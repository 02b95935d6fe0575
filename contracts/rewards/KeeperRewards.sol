// SPDX-License-Identifier: GPL-3.0-only
pragma solidity 0.8.30;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {IERC721} from "@openzeppelin/contracts/token/ERC721/IERC721.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ReentrancyGuardTransient} from "@openzeppelin/contracts/utils/ReentrancyGuardTransient.sol";
import {Governed} from "../Governed.sol";
import {IKeeperRewards} from "../interfaces/IKeeperRewards.sol";
import {ISanctionsOracle} from "../interfaces/ISanctionsOracle.sol";

/// @title Rewards within a weekly budget, behind a UUPS proxy
/// @notice See `IKeeperRewards`.
contract KeeperRewards is IKeeperRewards, Governed, ReentrancyGuardTransient {
    using SafeERC20 for IERC20;

    /// @notice What a proxy starts with. The views of `IKeeperRewards` explain each.
    struct Settings {
        address token;
        uint256 genesis;
        uint256 initialWeeklyBudget;
        address sanctionsOracle;
        address nftRegistry;
    }

    /// @custom:storage-location erc7201:listdao.storage.KeeperRewards
    struct RewardsStorage {
        IERC20 token;
        uint64 eventCount;
        uint128 initialWeeklyBudget;
        uint64 genesis;
        address sanctionsOracle;
        address nftRegistry;
        bytes32 merkleRoot;
        uint256 totalCommitted;
        uint256 totalClaimed;
        uint256 totalTransferred;
        mapping(uint256 week => uint256) transferredIn;
        // The first week in which a batch may pay the account again.
        mapping(address account => uint256) nextWeekOf;
        mapping(address account => uint256) cumulativeClaimed;
    }

    /// @notice May make batch transfers.
    bytes32 public constant ORACLE_ROLE = keccak256("ORACLE_ROLE");
    /// @notice May set the Merkle root.
    bytes32 public constant DISTRIBUTOR_ROLE = keccak256("DISTRIBUTOR_ROLE");

    // keccak256(abi.encode(uint256(keccak256("listdao.storage.KeeperRewards")) - 1)) & ~bytes32(uint256(0xff))
    bytes32 private constant STORAGE_SLOT = 0x0d0eaf08151405406b387f4434f2fd9cd52429f88cbbb72399567610ca01d800;
    uint256 private constant WEEKS_PER_YEAR = 52;
    uint256 private constant PERCENT_KEPT_EACH_YEAR = 85;

    /// @notice Sets up a proxy with all of its roles, so that its deployer never needs one.
    /// @param admin Gets `DEFAULT_ADMIN_ROLE`.
    /// @param upgrader Gets `UPGRADER_ROLE`.
    /// @param oracles Get `ORACLE_ROLE`.
    /// @param distributors Get `DISTRIBUTOR_ROLE`.
    /// @param settings The token and the schedule, which no function changes, and the two optional contracts.
    function initialize(
        address admin,
        address upgrader,
        address[] calldata oracles,
        address[] calldata distributors,
        Settings calldata settings
    ) external initializer {
        _requireContract(settings.token);
        _storage().token = IERC20(settings.token);
        _grantRole(DEFAULT_ADMIN_ROLE, admin);
        _grantRole(UPGRADER_ROLE, upgrader);
        _grantRoleToAll(ORACLE_ROLE, oracles);
        _grantRoleToAll(DISTRIBUTOR_ROLE, distributors);
        _setSchedule(settings.genesis, settings.initialWeeklyBudget);
        _setSanctionsOracle(settings.sanctionsOracle);
        _setNftRegistry(settings.nftRegistry);
    }

    /// @inheritdoc IKeeperRewards
    function batchTransfer(
        address[] calldata accounts,
        uint256[] calldata amounts,
        uint256[] calldata tokenIds
    ) external nonReentrant onlyRole(ORACLE_ROLE) {
        if (amounts.length != accounts.length || tokenIds.length != accounts.length) {
            revert InvalidArrayLength(accounts.length, amounts.length, tokenIds.length);
        }
        uint256 week = currentWeek();
        bool[] memory qualifies = new bool[](accounts.length);
        uint256 sum = 0;
        for (uint256 i = 0; i < accounts.length; ++i) {
            qualifies[i] = _admit(accounts[i], amounts[i], tokenIds[i], week);
            if (qualifies[i]) sum += amounts[i];
        }
        _spendOnBatch(week, sum);

        for (uint256 i = 0; i < accounts.length; ++i) {
            if (qualifies[i]) _storage().token.safeTransfer(accounts[i], amounts[i]);
        }
    }

    /// @inheritdoc IKeeperRewards
    function setMerkleRoot(bytes32 root, uint256 total) external onlyRole(DISTRIBUTOR_ROLE) {
        _setMerkleRoot(root, total, _storage().totalCommitted);
    }

    /// @inheritdoc IKeeperRewards
    function correctMerkleRoot(bytes32 root, uint256 total) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setMerkleRoot(root, total, _storage().totalClaimed);
    }

    /// @inheritdoc IKeeperRewards
    function claim(
        address account,
        uint256 cumulativeAmount,
        bytes32 expectedRoot,
        bytes32[] calldata proof
    ) external nonReentrant {
        RewardsStorage storage $ = _storage();
        if (expectedRoot != $.merkleRoot) revert MerkleRootWasUpdated($.merkleRoot);
        // Hashed twice, so that no inner node can pose as a leaf.
        bytes32 leaf = keccak256(bytes.concat(keccak256(abi.encode(account, cumulativeAmount))));
        if (!MerkleProof.verifyCalldata(proof, expectedRoot, leaf)) revert InvalidProof();
        uint256 claimedBefore = $.cumulativeClaimed[account];
        if (cumulativeAmount <= claimedBefore) revert NothingToClaim(account, claimedBefore);
        if (_isSanctioned(account)) revert AccountSanctioned(account);

        uint256 amount = cumulativeAmount - claimedBefore;
        $.cumulativeClaimed[account] = cumulativeAmount;
        $.totalClaimed += amount;
        // A root does not show the sum of its leaves, so this is what holds it to its total.
        if ($.totalClaimed > $.totalCommitted) revert CommitmentExceeded($.totalClaimed, $.totalCommitted);

        emit Claimed(_nextSequence(), block.timestamp, account, amount, cumulativeAmount);

        $.token.safeTransfer(account, amount);
    }

    /// @inheritdoc IKeeperRewards
    function setSanctionsOracle(address oracle) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setSanctionsOracle(oracle);
    }

    /// @inheritdoc IKeeperRewards
    function setNftRegistry(address registry) external onlyRole(DEFAULT_ADMIN_ROLE) {
        _setNftRegistry(registry);
    }

    /// @inheritdoc IKeeperRewards
    function token() external view returns (address) {
        return address(_storage().token);
    }

    /// @inheritdoc IKeeperRewards
    function genesis() external view returns (uint256) {
        return _storage().genesis;
    }

    /// @inheritdoc IKeeperRewards
    function claimBudgetUntil(uint256 time) external view returns (uint256) {
        RewardsStorage storage $ = _storage();
        // Counts back from now, as the times that are asked about are recent.
        uint256 transferred = $.totalTransferred;
        uint256 end = _weeksBegun();
        for (uint256 week = Math.ceilDiv(Math.saturatingSub(time, $.genesis), 1 weeks); week < end; ++week) {
            transferred -= $.transferredIn[week];
        }
        return Math.saturatingSub(budgetUntil(time), transferred);
    }

    /// @inheritdoc IKeeperRewards
    function transferBudget() external view returns (uint256) {
        RewardsStorage storage $ = _storage();
        uint256 week = currentWeek();
        uint256 uncommitted = releasedBudget() - $.totalTransferred - $.totalCommitted;
        return Math.min(weeklyBudget(week) - $.transferredIn[week], uncommitted);
    }

    /// @inheritdoc IKeeperRewards
    function transferredIn(uint256 week) external view returns (uint256) {
        return _storage().transferredIn[week];
    }

    /// @inheritdoc IKeeperRewards
    function totalTransferred() external view returns (uint256) {
        return _storage().totalTransferred;
    }

    /// @inheritdoc IKeeperRewards
    function totalCommitted() external view returns (uint256) {
        return _storage().totalCommitted;
    }

    /// @inheritdoc IKeeperRewards
    function totalClaimed() external view returns (uint256) {
        return _storage().totalClaimed;
    }

    /// @inheritdoc IKeeperRewards
    function totalSentOut() external view returns (uint256) {
        RewardsStorage storage $ = _storage();
        return $.totalTransferred + $.totalClaimed;
    }

    /// @inheritdoc IKeeperRewards
    function merkleRoot() external view returns (bytes32) {
        return _storage().merkleRoot;
    }

    /// @inheritdoc IKeeperRewards
    function cumulativeClaimed(address account) external view returns (uint256) {
        return _storage().cumulativeClaimed[account];
    }

    /// @inheritdoc IKeeperRewards
    function sanctionsOracle() external view returns (address) {
        return _storage().sanctionsOracle;
    }

    /// @inheritdoc IKeeperRewards
    function nftRegistry() external view returns (address) {
        return _storage().nftRegistry;
    }

    /// @inheritdoc IKeeperRewards
    function eventCount() external view returns (uint256) {
        return _storage().eventCount;
    }

    /// @inheritdoc IKeeperRewards
    function currentWeek() public view returns (uint256) {
        uint256 begun = _weeksBegun();
        if (begun == 0) revert NotStarted(_storage().genesis);
        return begun - 1;
    }

    /// @inheritdoc IKeeperRewards
    function weeklyBudget(uint256 week) public view returns (uint256 budget) {
        (budget, ) = _scheduleAt(week);
    }

    /// @inheritdoc IKeeperRewards
    function budgetUntil(uint256 time) public view returns (uint256) {
        uint256 elapsed = Math.saturatingSub(time, _storage().genesis);
        (uint256 budget, uint256 earlier) = _scheduleAt(elapsed / 1 weeks);
        return earlier + (budget * (elapsed % 1 weeks)) / 1 weeks;
    }

    /// @inheritdoc IKeeperRewards
    function releasedBudget() public view returns (uint256 released) {
        (, released) = _scheduleAt(_weeksBegun());
    }

    function _nextSequence() internal override returns (uint256) {
        return _storage().eventCount++;
    }

    /// @dev Marks an entry as paid or as skipped. The tokens move once the whole batch is known to fit.
    function _admit(address account, uint256 amount, uint256 tokenId, uint256 week) private returns (bool) {
        RewardsStorage storage $ = _storage();
        Reason reason;
        if (amount == 0 || account == address(0) || account == address(this)) {
            reason = Reason.InvalidEntry;
        } else if (week < $.nextWeekOf[account]) {
            reason = Reason.AlreadyPaid;
        } else if (_isSanctioned(account)) {
            reason = Reason.Sanctioned;
        } else if (_lacksNft(account, tokenId)) {
            reason = Reason.NotTokenOwner;
        } else {
            $.nextWeekOf[account] = week + 1;
            emit TokensTransferred(_nextSequence(), block.timestamp, account, amount, tokenId, week);
            return true;
        }
        emit DidntQualify(_nextSequence(), block.timestamp, account, amount, tokenId, reason);
        return false;
    }

    function _spendOnBatch(uint256 week, uint256 sum) private {
        RewardsStorage storage $ = _storage();
        uint256 transferred = $.transferredIn[week] + sum;
        uint256 budget = weeklyBudget(week);
        if (transferred > budget) revert WeeklyLimitExceeded(transferred, budget);
        $.transferredIn[week] = transferred;
        $.totalTransferred += sum;
        _requireCovered(sum);
    }

    // Guarded, as in the middle of a payment the balance still holds tokens that are spent.
    function _setMerkleRoot(bytes32 root, uint256 total, uint256 minimum) private nonReentrant {
        RewardsStorage storage $ = _storage();
        if (total < minimum) revert TotalTooLow(total, minimum);
        $.merkleRoot = root;
        $.totalCommitted = total;
        _requireCovered(0);
        emit MerkleRootSet(_nextSequence(), block.timestamp, root, total);
    }

    function _setSchedule(uint256 start, uint256 budget) private {
        if (start == 0 || start > type(uint64).max || budget == 0 || budget > type(uint128).max) {
            revert InvalidSchedule(start, budget);
        }
        RewardsStorage storage $ = _storage();
        ($.genesis, $.initialWeeklyBudget) = (uint64(start), uint128(budget));
        emit ScheduleSet(_nextSequence(), block.timestamp, start, budget);
    }

    function _setSanctionsOracle(address oracle) private {
        if (oracle != address(0)) _requireContract(oracle);
        _storage().sanctionsOracle = oracle;
        emit SanctionsOracleSet(_nextSequence(), block.timestamp, oracle);
    }

    function _setNftRegistry(address registry) private {
        if (registry != address(0)) _requireContract(registry);
        _storage().nftRegistry = registry;
        emit NftRegistrySet(_nextSequence(), block.timestamp, registry);
    }

    /// @dev The totals must fit the budget, and every open claim must stay funded once `leaving` has been paid.
    function _requireCovered(uint256 leaving) private view {
        RewardsStorage storage $ = _storage();
        uint256 used = $.totalTransferred + $.totalCommitted;
        uint256 released = releasedBudget();
        if (used > released) revert BudgetExceeded(used, released);

        uint256 needed = $.totalCommitted - $.totalClaimed + leaving;
        uint256 balance = $.token.balanceOf(address(this));
        if (balance < needed) revert InsufficientFunds(balance, needed);
    }

    function _weeksBegun() private view returns (uint256) {
        uint256 start = _storage().genesis;
        return block.timestamp < start ? 0 : (block.timestamp - start) / 1 weeks + 1;
    }

    /// @dev The budget of `week`, and that of all weeks before it. Any budget falls to zero within 550 years.
    function _scheduleAt(uint256 week) private view returns (uint256 budget, uint256 earlier) {
        budget = _storage().initialWeeklyBudget;
        for (uint256 year = week / WEEKS_PER_YEAR; year != 0 && budget != 0; --year) {
            earlier += budget * WEEKS_PER_YEAR;
            budget = (budget * PERCENT_KEPT_EACH_YEAR) / 100;
        }
        earlier += budget * (week % WEEKS_PER_YEAR);
    }

    function _isSanctioned(address account) private view returns (bool) {
        address oracle = _storage().sanctionsOracle;
        return oracle != address(0) && ISanctionsOracle(oracle).isSanctioned(account);
    }

    function _lacksNft(address account, uint256 tokenId) private view returns (bool) {
        address registry = _storage().nftRegistry;
        if (registry == address(0)) return false;
        // ERC-721 reverts for a token that was burned or never minted, which must not stop the batch.
        try IERC721(registry).ownerOf(tokenId) returns (address owner) {
            return owner != account;
        } catch {
            return true;
        }
    }

    function _storage() private pure returns (RewardsStorage storage $) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            $.slot := STORAGE_SLOT
        }
    }
}
