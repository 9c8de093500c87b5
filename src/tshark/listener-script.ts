/**
 * Runs inside tshark (Lua 5.1 to 5.4), so that one process answers any number of filters and locates fields.
 * Its argument names a file of settings, one a line: a kind and a text in hex. Filters and names are only ever data here.
 * It reports in lines that start with the mark, before tshark prints the frame; `listeners.ts` reads them.
 */
export const LISTENER_SCRIPT = `
local settings = { mark = {}, tap = {}, filter = {}, field = {}, script = {}, fulltree = {}, everyframe = {}, flush = {} }
for line in io.lines((...)) do
  local kind, hex = line:match("^(%a+) (%x*)")
  local text = hex:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end)
  table.insert(settings[kind], text)
end

local stdout, write = io.stdout, io.stdout.write

local function line_of(...)
  return table.concat({ settings.mark[1], ... }, " ") .. "\\n"
end

local function report(...)
  write(stdout, line_of(...))
end

local function report_error(kind, index, message)
  report(kind, index, (tostring(message):gsub("%s+", " ")))
end

local function listen(filter, on_packet)
  for _, tap in ipairs(settings.tap) do
    Listener.new(tap, filter, #settings.fulltree > 0).packet = on_packet
  end
end

local function match_reporter(index)
  local prefix = settings.mark[1] .. " match " .. index .. " "
  return function(pinfo) write(stdout, prefix, pinfo.number, "\\n") end
end

-- The frame whose fields were reported last. Several taps may fire for one frame.
local last_number

local SEEN, flush_at = line_of(), tonumber(settings.flush[1] or 0)
local function report_seen(pinfo)
  write(stdout, SEEN)
  -- In a shared process, the next capture has the same numbers again.
  if pinfo.number ~= last_number then last_number = nil end
  if flush_at > 0 and pinfo.number == flush_at then stdout:flush() end
end

-- Since 4.4 the table also holds other constants, whose numbers are those of types.
local COMPARABLE = {}
for name, id in pairs(ftypes) do
  if name:match("^U?INT%d+$") or name == "BOOLEAN" or name == "CHAR" or name == "IPv4" or name == "ETHER" then
    COMPARABLE[id] = true
  end
end

-- Lua has no value for some types, and raises an error for them.
local function value_of(item)
  if not COMPARABLE[item.type] then return "-" end
  local ok, value = pcall(function() return item.value end)
  return ok and tostring(value):match("^%S+$") or "-"
end

local function stated_order(item)
  return item.little_endian and "little" or item.big_endian and "big"
end

-- A flag seldom states its byte order, but the word that holds it does.
local function order_of(item, all_items)
  if stated_order(item) or item.len < 2 or not COMPARABLE[item.type] then return stated_order(item) end
  for _, other in ipairs(all_items()) do
    local is_same_word = other.offset == item.offset and other.len == item.len and COMPARABLE[other.type]
    if is_same_word and stated_order(other) and other.source:len() == item.source:len() then
      return stated_order(other)
    end
  end
end

local function to_hex(bytes)
  return string.format(("%02x"):rep(#bytes), bytes:byte(1, -1))
end

local function report_item(index, item, frame, all_items)
  if item.generated or item.len <= 0 or not item.source then return report("field", index, "generated") end
  if item.source:len() ~= #frame or item.source:raw() ~= frame then return report("field", index, "reassembled") end
  local length = math.min(item.len, #frame - item.offset)
  local hex = to_hex(frame:sub(item.offset + 1, item.offset + math.min(length, 16)))
  report("field", index, "frame", item.offset, length, order_of(item, all_items) or "unknown", hex, value_of(item))
end

local function integer(value)
  return type(value) == "number" and string.format("%.0f", value) or tostring(value)
end

local ENCODERS = {}
local function encode_as(kind, names, encode)
  for name in pairs(ftypes) do
    for pattern in names:gmatch("%S+") do
      if name:match("^" .. pattern .. "$") then ENCODERS[ftypes[name]] = function(item) return kind .. ":" .. encode(item) end end
    end
  end
end
encode_as("integer", "U?INT%d+ CHAR FRAMENUM", function(item) return integer(item.value) end)
encode_as("integer", "IPXNET", function(item) return integer(tonumber(tostring(item):match("%x+$"), 16)) end)
encode_as("integer", "BOOLEAN", function(item) return item.value and 1 or 0 end)
encode_as("decimal", "FLOAT DOUBLE", function(item) return string.format("%.9f", tonumber(tostring(item))) end)
encode_as("time", "%u+_TIME", function(item) return integer(item.value.secs) .. "," .. integer(item.value.nsecs) end)
encode_as("ipv4", "IPv4", function(item) return tostring(item.value) end)
encode_as("ipv6", "IPv6", function(item) return tostring(item.value) end)
encode_as("text", "STRING%u* UINT_STRING", function(item) return Struct.tohex(tostring(item)) end)
encode_as("bytes", "ETHER EUI64 GUID FCWWN", function(item) return (tostring(item):gsub("%X", "")) end)
encode_as("bytes", "BYTES UINT_BYTES OID REL_OID SYSTEM_ID", function(item)
  local ok, bytes = pcall(function() return item.value:raw() end)
  assert(ok or item.len == 0)
  return ok and Struct.tohex(bytes) or ""
end)
encode_as("bytes", "PROTOCOL NONE", function(item)
  local length = item.source and math.min(item.len, item.source:len() - item.offset) or 0
  return length > 0 and Struct.tohex(item.source:raw(item.offset, length)) or ""
end)

-- frame-tree.ts reads these.
local function encode_value(item)
  local ok, encoded = pcall(ENCODERS[item.type], item)
  return ok and encoded or "unknown:"
end

local CHECKSUM_TYPES = { [ftypes.UINT8] = true, [ftypes.UINT16] = true, [ftypes.UINT24] = true, [ftypes.UINT32] = true }
local CHECKSUM_ENDINGS = { "checksum$", "c[h]?ksum$", "[._]csum$", "crc_?%d*$", "[._]fcs_?%d*$", "digest32$", "[.][hd]dgst$" }
local is_checksum = setmetatable({}, { __index = function(known, name)
  local found = false
  for _, ending in ipairs(CHECKSUM_ENDINGS) do found = found or name:lower():find(ending) ~= nil end
  known[name] = found
  return found
end })

local function outline_kind(item)
  local type, name = item.type, item.name
  if type == ftypes.PROTOCOL then return "protocol" end
  if CHECKSUM_TYPES[type] and is_checksum[name] and not item.generated and item.len > 0 then return "checksum" end
  return name == "radiotap.flags.datapad" and item.value and "flag"
end

-- outline.ts reads this. Of the items before one, the last that spans it is the nearest around it.
local function encode_outline(items, frame)
  local function is_in_frame(item)
    local source = item.source
    return source and source:len() == #frame and source:raw() == frame
  end
  local parts = {}
  for index, item in ipairs(items) do
    local kind = outline_kind(item)
    if kind and is_in_frame(item) then
      local start, stop = item.offset, item.offset + item.len
      local outer_start, outer_stop = 0, #frame
      for before = index - 1, 1, -1 do
        local other = items[before]
        if other.len >= item.len and other.len > 0 and other.offset <= start and other.offset + other.len >= stop
          and not other.generated and is_in_frame(other) then
          outer_start, outer_stop = other.offset, other.offset + other.len
          break
        end
      end
      table.insert(parts, table.concat({ kind, item.name, start, stop, outer_start, outer_stop }, ",") .. ";")
    elseif kind then
      table.insert(parts, kind .. "," .. item.name .. ";")
    end
  end
  return table.concat(parts) .. ";"
end

-- Takes that item out of the list, and gives its index.
local function take_index(items, count, item)
  for index = 1, count do
    local other = items[index]
    if other and other.offset == item.offset and other.len == item.len then
      items[index] = false
      return index
    end
  end
end

-- An extractor lists in the order of dissection, in which an outer trailer comes after an inner one. The tree has each
-- field under its protocol, but may have the protocols in another order, as with tunnels in an 802.11 aggregate.
-- Also gives, for each item, how many items of its protocol were dissected up to its own.
local function in_layer_order(field, all_items)
  local items, protocols = { field.extract() }, { field.extract_protocol() }
  if #items == 0 or (#items == 1 and #protocols < 2) then return items, { 1 } end
  local found, rank, count = {}, 0, #protocols
  for _, item in ipairs(all_items()) do
    local name = item.name
    if name == field.protocol then rank = take_index(protocols, count, item) or rank + 1 end
    if name == field.name then table.insert(found, { item = item, rank = rank, at = #found }) end
  end
  table.sort(found, function(a, b) return a.rank < b.rank or (a.rank == b.rank and a.at < b.at) end)
  local sorted, ranks = {}, {}
  for at, each in ipairs(found) do sorted[at], ranks[at] = each.item, each.rank end
  return sorted, ranks
end

local fields, wants_places = {}, false
local function report_fields(number, tvb)
  local frame = wants_places and tvb:len() > 0 and tvb:raw() or ""
  local all
  local function all_items()
    all = all or { all_field_infos() }
    return all
  end
  for index, field in ipairs(fields) do
    local items, protocol_items = in_layer_order(field, all_items)
    for at, item in ipairs(items) do
      if field.wants_place then report_item(index - 1, item, frame, all_items) end
      if field.wants_outline and at == 1 then report("value", index - 1, 1, encode_outline(all_items(), frame)) end
      if field.wants_value then report("value", index - 1, protocol_items[at], encode_value(item)) end
    end
  end
  report("frame", number, #frame, to_hex(frame:sub(1, 64)))
end

local function on_frame_with_fields(pinfo, tvb)
  if pinfo.number == last_number then return end
  last_number = pinfo.number
  local ok, message = pcall(report_fields, last_number, tvb)
  if not ok then report_error("fault", last_number, message) end
end

local has_started = false
local function start()
  if has_started then return end
  has_started = true
  for index, filter in ipairs(settings.filter) do
    local ok, message = pcall(listen, filter, match_reporter(index - 1))
    if not ok then report_error("refused", index - 1, message) end
  end
  local names = {}
  for index, field in ipairs(fields) do names[index] = field.name end
  if #names > 0 then listen(table.concat(names, " || "), on_frame_with_fields) end
  if #settings.script > 0 then
    listen("_ws.lua.error", function(pinfo) report("fault", pinfo.number, "a Lua script failed on it") end)
  end
  if #settings.everyframe > 0 then listen(nil, report_seen) end
  report("ready", get_version())
  stdout:flush()
end

-- tshark would only print a failure to load a script, and go on without it.
for index, path in ipairs(settings.script) do
  _G.print = function() end
  io.output(io.stderr)
  package.path = path:match("^(.*[/\\\\])") .. "?.lua;" .. package.path
  local ok, message = pcall(dofile, path)
  if not ok then report_error("unloaded", index - 1, message) end
end
for index, setting in ipairs(settings.field) do
  local name, protocol, place, value = setting:match("(%S+) (%S+) (%a+) (%a+)")
  fields[index] = { name = name, protocol = protocol, wants_place = place == "true", wants_value = value == "true" }
  fields[index].extract, fields[index].extract_protocol = Field.new(name), Field.new(protocol)
  fields[index].wants_outline = value == "outline"
  wants_places = wants_places or place == "true"
end

-- A script's fields cannot be used in a filter until all scripts have loaded.
if #settings.script > 0 then Proto("bytegate_listeners", "bytegate listeners").init = start else start() end
`;
