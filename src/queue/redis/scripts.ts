// What BullMQ has no call for. Jobs change their state only through BullMQ; these read its keys, and add to them.
// The first argument of each script is the prefix of all keys.

const START = `
local call, prefix = redis.call, ARGV[1]
local function lanes() return call('SMEMBERS', prefix .. 'lanes') end
`

/**
 * Takes the time. Gives a row for each lane: its name, the numbers of waiting, delayed, running and failed jobs,
 * and since when the oldest that could run has waited. That is the first of one of the priorities, or of the delayed.
 */
export const COUNT = `${START}
local rows = {}
for _, lane in ipairs(lanes()) do
  local base, since, from = prefix .. lane .. ':', tonumber(ARGV[2]), 0
  local function note(id)
    if not id then return end
    local job = call('HMGET', base .. id, 'timestamp', 'opts', 'readyAt')
    since = math.min(since, tonumber(job[3]) or job[1] + (cjson.decode(job[2]).delay or 0))
  end
  local due = call('ZRANGE', base .. 'delayed', 0, 0, 'WITHSCORES')[2]
  if due then since = math.min(since, math.floor(due / 4096)) end
  note(call('LINDEX', base .. 'wait', -1))
  while true do
    local first = call('ZRANGEBYSCORE', base .. 'prioritized', from, '+inf', 'WITHSCORES', 'LIMIT', 0, 1)
    if not first[1] then break end
    note(first[1])
    from = (math.floor(first[2] / 2 ^ 32) + 1) * 2 ^ 32
  end
  local waiting = call('LLEN', base .. 'wait') + call('ZCARD', base .. 'prioritized')
    + call('ZCARD', base .. 'waiting-children')
  rows[#rows + 1] = { lane, waiting, call('ZCARD', base .. 'delayed'), call('LLEN', base .. 'active'),
    call('ZCARD', base .. 'failed'), since }
end
return rows`

/** Takes the time. Gives each lane that has work, with the ids of its delayed jobs whose time has come. */
export const POLL = `${START}
local rows = {}
for _, lane in ipairs(lanes()) do
  local base = prefix .. lane .. ':'
  local due = call('ZRANGEBYSCORE', base .. 'delayed', 0, (ARGV[2] + 1) * 4096 - 1, 'LIMIT', 0, 1000)
  if due[1] or call('EXISTS', base .. 'wait', base .. 'prioritized') > 0 then rows[#rows + 1] = { lane, due } end
end
return rows`

/** Takes a number, the start of a queue's lanes, and the lanes that the worker knows. Gives the next jobs of each. */
export const PEEK = `${START}
local most, known, rows = tonumber(ARGV[2]), {}, {}
for at = 4, #ARGV do known[ARGV[3] .. ARGV[at]] = true end
for _, lane in ipairs(lanes()) do
  if known[lane] then
    local base = prefix .. lane .. ':'
    for _, id in ipairs(call('LRANGE', base .. 'wait', -most, -1)) do rows[#rows + 1] = { lane, id, 0 } end
    local next = call('ZRANGE', base .. 'prioritized', 0, most - 1, 'WITHSCORES')
    for at = 1, #next, 2 do rows[#rows + 1] = { lane, next[at], math.floor(next[at + 1] / 2 ^ 32) } end
  end
end
return rows`

/**
 * Takes a worker, its lease, and the ids that it knows itself to have. Extends its locks, and gives their lanes and
 * ids. A lock that ran out during an outage is taken again, unless the job has been put back.
 */
export const RENEW = `${START}
local worker, known, rows = ARGV[2], {}, {}
for at = 4, #ARGV do known[ARGV[at]] = true end
for _, lane in ipairs(lanes()) do
  local base = prefix .. lane .. ':'
  for _, id in ipairs(call('LRANGE', base .. 'active', 0, -1)) do
    local holder = call('GET', base .. id .. ':lock')
    if holder == worker or (not holder and known[id]) then
      call('SET', base .. id .. ':lock', worker, 'PX', ARGV[3])
      rows[#rows + 1] = { lane, id }
    end
  end
end
return rows`

const AS_HOLDER = `${START}
local job, worker = ARGV[2], ARGV[3]
if call('GET', job .. ':lock') ~= worker then return 0 end
`

/** Takes a job's key, its worker and its steps. */
export const SAVE_STEPS = `${AS_HOLDER}
call('HSET', job, 'progress', ARGV[4])
return 1`

/** Takes a job's key, its worker, an error, and when the job may run again. Sent twice, it records the error once. */
export const SAVE_ERROR = `${AS_HOLDER}
if call('LINDEX', job .. ':logs', -1) ~= ARGV[4] then call('RPUSH', job .. ':logs', ARGV[4]) end
call('LTRIM', job .. ':logs', -200, -1)
call('HSET', job, 'readyAt', ARGV[5])
return 1`

/** Takes a job's key and the time. If the job has failed, this forgets its crashes. */
export const RESET = `${START}
if call('HEXISTS', ARGV[2], 'finishedOn') == 1 then call('HSET', ARGV[2], 'stc', 0, 'readyAt', ARGV[3]) end`

/** A job holds a slot for as long as the worker that took it holds the job's lock, so a death frees the slot. */
const WITH_SLOTS = `${START}
local slots, blocked, limit = prefix .. 'slots:' .. ARGV[2], prefix .. 'blocked:' .. ARGV[2], tonumber(ARGV[3])
local holders = call('HGETALL', slots)
for at = 1, #holders, 2 do
  if call('GET', holders[at] .. ':lock') ~= holders[at + 1] then call('HDEL', slots, holders[at]) end
end
`

/** Takes a limit's key and size, a job's key, its worker, and its entry among the blocked. Gives 1 if it may run. */
export const TAKE_SLOT = `${WITH_SLOTS}
call('HDEL', slots, ARGV[4])
if call('HLEN', slots) >= limit then return 0 end
call('HSET', slots, ARGV[4], ARGV[5])
call('ZREM', blocked, ARGV[6])
return 1`

/** Takes a limit's key and size. Takes out and gives as many blocked jobs as there are free slots. */
export const UNBLOCK = `${WITH_SLOTS}
local free = limit - call('HLEN', slots)
if free <= 0 then return {} end
local next = call('ZRANGE', blocked, 0, free - 1)
call('ZREMRANGEBYRANK', blocked, 0, free - 1)
return next`
