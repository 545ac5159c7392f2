// Far from UTC, and not by a whole hour, so that a value which follows the process's zone fails its test.
process.env.TZ = 'Pacific/Chatham'
process.env.NODE_ENV = 'test'
// Node reads every root certificate at each start when this is set, and the tests speak only to loopback.
delete process.env.NODE_EXTRA_CA_CERTS
