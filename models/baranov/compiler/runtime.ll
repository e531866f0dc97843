; What every kernel shares: memory, batches, and the entry points that nutpie calls.
; A state is an array of words: ready flag, address of `evaluate`, an arena, then the kernel's own.
; An arena is three words: the next free address, the end of the block, the list of blocks.

declare ptr @malloc(i64)
declare void @free(ptr)
declare ptr @memcpy(ptr, ptr, i64)

define ptr @take(ptr %arena, i64 %count) {
  %end.word = getelementptr ptr, ptr %arena, i64 1
  %free = load ptr, ptr %arena
  %end = load ptr, ptr %end.word
  %next = getelementptr double, ptr %free, i64 %count
  %fits = icmp ult ptr %next, %end
  br i1 %fits, label %enough, label %grow
enough:
  store ptr %next, ptr %arena
  ret ptr %free
grow:
  %words = add i64 %count, 4096
  %bytes = mul i64 %words, 8
  %block = call ptr @malloc(i64 %bytes)
  %list.word = getelementptr ptr, ptr %arena, i64 2
  %list = load ptr, ptr %list.word
  store ptr %list, ptr %block
  store ptr %block, ptr %list.word
  %first = getelementptr double, ptr %block, i64 1
  %after = getelementptr double, ptr %first, i64 %count
  %limit = getelementptr double, ptr %block, i64 %words
  store ptr %after, ptr %arena
  store ptr %limit, ptr %end.word
  ret ptr %first
}

define void @release(ptr %arena) {
entry:
  %list.word = getelementptr ptr, ptr %arena, i64 2
  %list = load ptr, ptr %list.word
  br label %test
test:
  %block = phi ptr [%list, %entry], [%next, %drop]
  %done = icmp eq ptr %block, null
  br i1 %done, label %end, label %drop
drop:
  %next = load ptr, ptr %block
  call void @free(ptr %block)
  br label %test
end:
  ret void
}

define void @batch(ptr %points, ptr %out, ptr %state, i64 %count, i64 %size, i64 %width) {
entry:
  %function.word = getelementptr ptr, ptr %state, i64 1
  %evaluate = load ptr, ptr %function.word
  br label %test
test:
  %row = phi i64 [0, %entry], [%next, %body]
  %more = icmp slt i64 %row, %count
  br i1 %more, label %body, label %end
body:
  %point.offset = mul i64 %row, %size
  %out.offset = mul i64 %row, %width
  %point = getelementptr double, ptr %points, i64 %point.offset
  %result = getelementptr double, ptr %out, i64 %out.offset
  call void %evaluate(ptr %point, ptr %result, ptr %state)
  %next = add i64 %row, 1
  br label %test
end:
  ret void
}

; For a kernel whose outputs are a density and its gradient. 3 tells nutpie to reject the point.
define i64 @density(i64 %size, ptr %point, ptr %gradient, ptr %logp, ptr %state) {
entry:
  %width = add i64 %size, 1
  %out = alloca double, i64 %width
  call void @batch(ptr %point, ptr %out, ptr %state, i64 1, i64 %size, i64 %width)
  %value = load double, ptr %out
  store double %value, ptr %logp
  %slopes = getelementptr double, ptr %out, i64 1
  %bytes = mul i64 %size, 8
  call ptr @memcpy(ptr %gradient, ptr %slopes, i64 %bytes)
  br label %test
test:
  %position = phi i64 [0, %entry], [%next, %finite]
  %address = getelementptr double, ptr %out, i64 %position
  %number = load double, ptr %address
  %zero = fsub double %number, %number
  %sound = fcmp oeq double %zero, 0.0
  br i1 %sound, label %finite, label %reject
finite:
  %next = add i64 %position, 1
  %more = icmp slt i64 %next, %width
  br i1 %more, label %test, label %accept
accept:
  ret i64 0
reject:
  ret i64 3
}

define i64 @copy(i64 %size, i64 %same, ptr %point, ptr %out, ptr %state) {
  %bytes = mul i64 %size, 8
  call ptr @memcpy(ptr %out, ptr %point, i64 %bytes)
  ret i64 0
}
