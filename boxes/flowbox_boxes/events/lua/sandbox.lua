-- The world that a script sees. `host` reaches Python, and lives on only in the closures made here.
local host, setup = ...
local compile, protected, fail, concat, remove = loadstring, pcall, error, table.concat, table.remove

-- What the run has not yet been told of: stimulations, messages, and text for files.
local sent, said, journal = {}, {}, {}
local told = { note = 0, warning = 0 }

local function say(level, text)
  told[level] = told[level] + 1
  if told[level] == setup.most_messages + 1 then
    text = "The script's " .. level .. "s after the first " .. setup.most_messages .. " are left out."
  end
  if told[level] <= setup.most_messages + 1 then said[#said + 1] = { level, tostring(text):sub(1, 1000) } end
end

-- The file and the line from which the script has called the caller.
local function place_in_script() return (select(2, protected(fail, "", 4))) end

local function refused(name)
  return function() fail(name .. " is not open to scripts", 2) end
end

-- Code ---------------------------------------------------------------------------------------------------------

local function compile_text(text, name)
  -- Lua does not check compiled code, which could so leave this world.
  if type(text) ~= "string" or text:byte(1) == 27 then return nil, "only Lua as text can be run" end
  return compile(text, name)
end

local function compile_text_of_file(text, path)
  text = text:gsub("^\239\187\191", ""):gsub("^#[^\n]*", "")
  return compile_text(text, "@" .. path:match("[^/\\]*$"))
end

local function compile_file(path)
  path = tostring(path)
  -- The names of the stimulations are there already.
  if path:match("lua%-stimulator%-stim%-codes%.lua$") then return function() end end
  local text, problem = host.read(path)
  if not text then return nil, problem end
  return compile_text_of_file(text, path)
end

loadstring, loadfile = compile_text, compile_file
function dofile(path)
  local code, problem = compile_file(path)
  if not code then fail(problem, 2) end
  return code()
end

local modules = {}
function require(name)
  if modules[name] == nil then modules[name] = dofile((name:gsub("%.", "/")) .. ".lua") or true end
  return modules[name]
end

python, debug, module, newproxy, load, string.dump = nil, nil, nil, nil, nil, nil
package = { path = "", cpath = "" }
for name, code in pairs(setup.codes) do _G[name] = code end

-- Files. What is written appears when the run ends. ------------------------------------------------------------

local written = {}
local File = {}
File.__index = File

local function read_one(file, what)
  local text, at = file.text, file.at
  if what == "*a" then
    file.at = #text + 1
    return text:sub(at)
  elseif at > #text then
    return nil
  elseif type(what) == "number" then
    file.at = at + what
    return text:sub(at, at + what - 1)
  end
  local _, last, found = text:find(what == "*n" and "^%s*([-+.%deE]+)" or "^([^\n]*)\n?", at)
  file.at = (last or at - 1) + 1
  if what == "*n" then return tonumber(found or "") end
  return (found:gsub("\r$", ""))
end

function File:read(...)
  if not self.text then return nil, "the file is open for writing" end
  local results = {}
  for index, what in ipairs(... and { ... } or { "*l" }) do
    results[index] = read_one(self, type(what) == "string" and what:sub(1, 2) or what)
  end
  return unpack(results, 1, math.max(1, select("#", ...)))
end

function File:lines()
  return function() return self:read() end
end

function File:write(...)
  if not self.pieces then return nil, "the file is open for reading" end
  local text = concat({ ... })
  self.pieces[#self.pieces + 1], journal[#journal + 1] = text, { self.place, text, false }
  return true
end

function File.close() return true end
File.flush, File.setvbuf = File.close, File.close

local function open(path, mode)
  path, mode = tostring(path), (mode or "r"):sub(1, 1)
  local place, problem = host.place(path, mode ~= "r")
  if not place then
    say("warning", problem)
    return nil, problem
  end
  local text = written[place] and concat(written[place])
  local is_there = text
  if not text and mode ~= "w" then text, problem, is_there = host.read(path) end
  -- Adding to a file that cannot be read would replace it.
  if is_there and not text then
    say("warning", problem)
    return nil, problem
  end
  if mode == "r" then
    if not text then return nil, problem end
    return setmetatable({ text = text, at = 1 }, File)
  end
  written[place] = { mode == "a" and text or "" }
  journal[#journal + 1] = { place, written[place][1], true }
  return setmetatable({ pieces = written[place], place = place }, File)
end

local terminal = setmetatable({}, File)
function terminal:write(...)
  local text = concat({ ... }):match("^%s*(.-)%s*$")
  if text ~= "" then say("note", text) end
  return true
end

local input, output = terminal, terminal
io = { open = open, stdout = terminal, stderr = terminal, close = File.close, flush = File.close }
io.popen, io.tmpfile = refused("io.popen"), refused("io.tmpfile")
function io.lines(path) return (path and assert(open(path)) or input):lines() end
function io.read(...) return input:read(...) end
function io.write(...) return output:write(...) end
function io.input(file)
  input = type(file) == "string" and assert(open(file)) or file or input
  return input
end
function io.output(file)
  output = type(file) == "string" and assert(open(file, "w")) or file or output
  return output
end

function print(...)
  local words = {}
  for index = 1, select("#", ...) do words[index] = tostring((select(index, ...))) end
  terminal:write(concat(words, " "))
end

-- Chance follows the run's seed, so that a run can be repeated. ------------------------------------------------

local tick, horizon = setup.first_tick, setup.first_tick
local function now() return tick / setup.ticks_a_second end

local date, time_of = os.date, os.time
os = { date = date, difftime = os.difftime, clock = now }
local has_read_the_clock = false
function os.time(fields)
  has_read_the_clock = has_read_the_clock or not fields
  return time_of(fields)
end
for _, name in ipairs({ "execute", "exit", "getenv", "remove", "rename", "setlocale", "tmpname" }) do
  os[name] = refused("os." .. name)
end

function math.randomseed(seed)
  if not has_read_the_clock then return host.seed(tonumber(seed) or 0) end
  say("note", "Its chance follows the run's seed, and not the clock. For another order, give another --seed.")
end
function math.random(low, high)
  if not low then return host.random() end
  if not high then low, high = 1, low end
  -- Lua 5.1 takes the whole part of each end.
  low, high = math.modf(low), math.modf(high)
  if low > high then fail("bad argument to 'random' (interval is empty)", 2) end
  return low + math.floor(host.random() * (high - low + 1))
end

-- The box ------------------------------------------------------------------------------------------------------

local box, STOPPED = {}, {}
local inputs, coming, next_coming = {}, {}, 1
for number = 1, setup.inputs do inputs[number] = {} end
local is_stopping, earliest = false, now()

local function exchange(is_done)
  local reached, events = host.exchange(sent, said, journal, is_done)
  sent, said, journal = {}, {}, {}
  if not reached then
    is_stopping = true
    return
  end
  for index = #coming, next_coming, -1 do table.insert(events, 1, coming[index]) end
  horizon, coming, next_coming = reached, events, 1
end

function box:sleep()
  if is_stopping then fail(STOPPED) end
  while tick >= horizon and not is_stopping do exchange(false) end
  if is_stopping then return end
  earliest, tick = now(), tick + 1
  while coming[next_coming] and coming[next_coming][3] < now() do
    local event = coming[next_coming]
    table.insert(inputs[event[1]], event)
    earliest, next_coming = math.min(earliest, event[3]), next_coming + 1
  end
end

local function waiting_at(number) return inputs[tonumber(number) or 0] or {} end

local function wait_for(number, index)
  index = tonumber(index) or 1
  while #waiting_at(number) < index do box:sleep() end
  return waiting_at(number), index
end

function box:get_stimulation(number, index)
  local waiting, at = wait_for(number, index)
  return unpack(waiting[at], 2, 4)
end

function box:remove_stimulation(number, index) remove(wait_for(number, index)) end
function box:get_stimulation_count(number) return #waiting_at(number) end

function box:send_stimulation(number, code, time, duration)
  if not tonumber(code) then
    say("warning", place_in_script() .. "the stimulation has no code, and counts as 0. Is its name misspelt?")
  end
  time = tonumber(time) or 0
  if time < earliest - 1e-9 then
    say("warning", "It dated stimulations in the past. They are moved to the time at which it sent them.")
    time = now()
  end
  sent[#sent + 1] = { tonumber(number) or 0, tonumber(code) or 0, time, tonumber(duration) or 0 }
end

local function value_of(kind, name)
  local value = setup.tokens[name]
  if kind == "core" then value = ({ date = date("%Y.%m.%d"), time = date("%H.%M.%S") })[name] or value end
  if not value then say("warning", "The token $" .. kind .. "{" .. name .. "} is empty. Give it under `tokens`.") end
  return value or ""
end

function box:get_config(text)
  text = tostring(text)
  for _ = 1, 16 do text = text:gsub("%$(%a*){([^{}]*)}", value_of) end
  return text
end

function box:log(level, text)
  if level == "Debug" or level == "Trace" or level == "Benchmark" then return end
  say(level == "Info" and "note" or "warning", text)
end

function box:get_setting(number) return setup.settings[tonumber(number) or 0] or "" end
function box:get_setting_count() return #setup.settings end
function box:get_input_count() return setup.inputs end
function box:get_output_count() return setup.outputs end
function box:get_current_time() return now() end
function box:keep_processing() return not is_stopping end
-- It only spares OpenViBE's player the ticks without input.
function box:set_filter_mode() end

local function call(name)
  if type(_G[name]) ~= "function" then return end
  local went_well, problem = protected(_G[name], box)
  if not went_well and problem ~= STOPPED then fail(tostring(problem), 0) end
end

local went_well, problem = protected(function()
  local script, slip = compile_text_of_file(setup.script, setup.settings[1])
  if not script then fail(slip, 0) end
  script()
  if type(process) ~= "function" then fail("it defines no function `process`", 0) end
  call("initialize")
  call("process")
  while not is_stopping do exchange(true) end
  call("uninitialize")
end)
return said, journal, not went_well and tostring(problem)
