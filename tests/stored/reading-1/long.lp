min
 x
st
 r: x = 0.10000000000000001
end
