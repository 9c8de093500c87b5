// Prints how many tests passed and how many failed, from a report of vitest's JSON reporter.

import { readFileSync } from 'node:fs';

const { numPassedTests, numFailedTests, testResults } = JSON.parse(readFileSync(process.argv[2], 'utf8'));
const hasFailed = ({ status }) => status === 'failed';
// Such a file could not be loaded, or one of its hooks threw.
const crashedFiles = testResults.filter((file) => hasFailed(file) && !file.assertionResults.some(hasFailed));

console.log(`${numPassedTests} ${numFailedTests + crashedFiles.length}`);
