enum { pack_no_memory, pack_no_thread, pack_refusals };
enum { pack_exit_environment = 4 }; // fault.Environment

// pack_prepare_farewell keeps both strings.
void pack_prepare_farewell(int refusal, const char *out, const char *err);

// pack_refusal_pipe returns a descriptor that becomes readable once the farewell is written, or -1.
int pack_refusal_pipe(void);
