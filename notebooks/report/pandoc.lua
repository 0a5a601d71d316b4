-- Convert many texts to HTML, each on its own, in one run of pandoc. In and out go JSON lists.
local readers = {
  markdown = function(text)
    local bare = "commonmark+pipe_tables+strikeout+autolink_bare_uris+task_lists"  -- as in JupyterLab
    return pandoc.read(text .. "\n", bare)  -- a table's last row needs its end of line
  end,
  InlineMath = function(tex) return pandoc.Pandoc { pandoc.Plain { pandoc.Math("InlineMath", tex) } } end,
  DisplayMath = function(tex) return pandoc.Pandoc { pandoc.Plain { pandoc.Math("DisplayMath", tex) } } end,
}
local options = { html_math_method = "mathml", wrap_text = "preserve", highlight_method = "none" }

local results = pandoc.List()
for _, job in ipairs(pandoc.json.decode(io.read("a"), false)) do
  local kind, text = job[1], job[2]
  results:insert(pandoc.write(readers[kind](text), "html", options))
end
io.write(pandoc.json.encode(results))
