/// A process or thread id. Ids are reused, so one names a process only together with a time.
pub type Pid = i32;
