// Far from UTC, and not by a whole hour, so that a value which follows the process's zone fails its test.
process.env.TZ = 'Pacific/Chatham'
process.env.NODE_ENV = 'test'
