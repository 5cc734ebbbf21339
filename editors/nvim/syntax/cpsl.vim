if exists("b:current_syntax") | finish | endif

syntax keyword cpslKeyword if then else and or not in
syntax match cpslStatement /\v^\s*\zs(set|param|uncertain|var|let|minimize|maximize|subject\s+to|decompose\s+over)>/
syntax match cpslClause /\v\s\zs(from|sheet|decimal|delimiter|encoding|range|header|skip|key|across|default|text|integer|binary|budget|ellipsoid|box|within|union|inter|diff|cross)>[[.]@!/
syntax match cpslFunction /\v<(sum|abs|sqrt|exp|log|floor|ceil|round|hypot|min|max|norm|piecewise|card|haversine)\ze\s*\(/
syntax match cpslNumber /\v<\d+(\.\d+)?([eE][-+]?\d+)?/
syntax region cpslString start=/"/ skip=/\\./ end=/"/ oneline
syntax match cpslComment /#.*/

highlight default link cpslKeyword Keyword
highlight default link cpslStatement Statement
highlight default link cpslClause Type
highlight default link cpslFunction Function
highlight default link cpslNumber Number
highlight default link cpslString String
highlight default link cpslComment Comment

let b:current_syntax = "cpsl"
