import assert = require('node:assert/strict');
import bytegate = require('bytegate');

assert.equal(require('bytegate/package.json').name, 'bytegate');
assert.ok(require('bytegate/schemas/rules.schema.json').properties.rules);
assert.ok(require('bytegate/schemas/report.schema.json').properties.files);

bytegate.check('rules/bytes.yaml').then(({ ok }: bytegate.Report) => {
  assert.equal(ok, true);
  console.log('done');
});
