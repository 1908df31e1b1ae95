-- Builds and drops large graphs of small objects, by printing the same rows and parsing them again.
local rows = {}
for i = 1, 120 * tonumber(arg[1]) do
  local tags = {}
  for k = 1, 6 do tags[k] = tostring(i * (k - 1)) end
  rows[i] = {id = i, tags = tags}
end

local function dump()
  local lines = {}
  for i, row in ipairs(rows) do lines[i] = row.id .. ":" .. table.concat(row.tags, ",") end
  return table.concat(lines, "\n")
end

local function parse(text)
  local parsed = {}
  for id, words in text:gmatch("(%d+):([^\n]*)") do
    local tags = {}
    for word in words:gmatch("[^,]+") do tags[#tags + 1] = word end
    parsed[#parsed + 1] = {id = tonumber(id), tags = tags}
  end
  return parsed
end

local count = 0
for _ = 1, 14 do count = count + #parse(dump()) end
print(count)
