export { EditLog } from './edit-log.js';
export { type RepairMode, repairChecksums } from './repair.js';
export { type ChecksumVerdict, verifyChecksums } from './verify.js';
